export const js = `@0xd5a1f0c39b7e6248;
# Annotations that say how a value looks to a JavaScript program. They change no byte, in a message or in any other format.
# The first three apply to all that is inside what they mark, and the nearest wins.

annotation number(field, param, const, group, union, struct, interface, method, file) :Void;
# A 64-bit integer is a number. Reading one that would lose digits throws.

annotation date(field, group, union, struct, file) :Void;
# A timestamp, as formats.capnp marks one, is a Date. Reading one that a Date cannot hold exactly throws.

annotation bigint(field, param, const, group, union, struct, interface, method, file) :Void;
# A 64-bit integer stays a bigint, whatever is asked for around it.

annotation map(field, param, const) :Void;
# A list of structs that have the fields key and value, and no others, is a Map in plain data.

annotation optional(union, group) :Void;
# A named union of Void and one value is that value, or undefined.
`;
