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
`;
