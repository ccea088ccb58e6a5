export const formats = `@0x9302ac84e88ce41e;
# Annotations that say how samebytes writes a field in other formats. They do not change the message's own bytes.

annotation timestamp(field) :TimeUnit;
# A number, or a list of numbers, that counts from 1970-01-01T00:00:00Z. It becomes each format's own date.

enum TimeUnit {
  seconds @0;
  milliseconds @1;
  microseconds @2;
  nanoseconds @3;
}

annotation objectId(field) :Void;
# Twelve bytes of Data, or a list of such, that BSON writes as an ObjectId.

annotation bsonSubtype(field) :UInt8;
# Data, or a list of it, that BSON writes as binary of this subtype, such as 4 for a UUID.

annotation protobufNumber(field, group, union) :UInt32;
# The field's number in protobuf, in place of its ordinal plus one.

annotation protobufValue(enumerant) :Int32;
# The enumerant's number in protobuf, in place of its ordinal.

annotation protobufSint(field) :Void;
# A signed integer, or a list of them, that is a sint32 or a sint64 in protobuf.

annotation protobufFixed(field) :Void;
# An integer, or a list of them, that is a fixed32, fixed64, sfixed32 or sfixed64 in protobuf.

annotation protobufUnpacked(field) :Void;
# A list of numbers that protobuf writes with a tag for each.

annotation protobufOneof(union) :Void;
# A named union whose members are fields of the message around it. A Void member with no number means that none is set.

annotation protobufOptional(field, union) :Void;
# On a union of Void and one value, a field that may be absent. On a field, one that keeps its default when it is absent.

annotation protobufRequired(field) :Void;
# A field that is always written, and without which a protobuf message is refused.

annotation protobufMap(struct) :Void;
# A struct of a key and a value, a list of which is a map in protobuf.

annotation protobufOmit(field, group, union) :Void;
# A field that protobuf neither writes nor reads.

annotation protobufImported(struct) :Void;
# A struct that must match a message of a .proto file. A timestamp in it stays a number in protobuf, unless it is marked as below.

annotation protobufTimestamp(field) :Void;
# A timestamp, or a list of them, that is a google.protobuf.Timestamp even in such a struct.
`;
