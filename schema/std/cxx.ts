export const cxx = `@0xbdf87d7bb8304e81;
# Annotations for the C++ generator. They change nothing in TypeScript.

$namespace("capnp::annotations");

annotation namespace(file) :Text;
# The C++ namespace of a file's declarations.

annotation name(field, enumerant, struct, enum, interface, method, param, group, union) :Text;
# What C++ calls a declaration.

annotation allowCancellation(interface, method, file) :Void;
# Lets a C++ server drop a call that its caller has given up on.
`;
