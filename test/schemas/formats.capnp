@0xb2a7e5c41d93f068;
# What the formats give a look of its own.

using Json = import "/capnp/compat/json.capnp";
using Formats = import "/samebytes/formats.capnp";

struct Document {
  value @0 :Json.Value;
}

struct Times {
  seconds @0 :Int64 $Formats.timestamp(seconds);
  millis @1 :Int64 $Formats.timestamp(milliseconds);
  nanos @2 :Int64 $Formats.timestamp(nanoseconds);
  short @3 :UInt32 = 7 $Formats.timestamp(seconds);
  fraction @4 :Float64 $Formats.timestamp(seconds);
  history @5 :List(Int64) $Formats.timestamp(milliseconds);
}

struct Stored {
  id @0 :Data $Json.name("_id") $Formats.objectId;
  owner @1 :Data;
  created @2 :Int64 $Formats.timestamp(milliseconds);
  title @3 :Text;
}

struct Option(T) {
  union {
    none @0 :Void;
    some @1 :T;
  }
}

struct Entry(Key, Value) {
  key @0 :Key;
  value @1 :Value;
}

struct Count {
  key @0 :Int64;
  value @1 :UInt8;
}

struct Rank {
  key @0 :Level;
  value @1 :Bool;
}

enum Level {
  low @0;
  high @1 $Json.name("HIGH");
}

struct Styled {
  zebra @0 :Data;
  names @1 :List(Entry(Text, Text));
  counts @2 :List(Count);
  ranks @3 :List(Rank);
  nickname @4 :Option(Text);
  age :union {
    years @5 :UInt8;
    unknown @6 :Void;
  }
  contact :union {
    never @7 :Void;
    phone @8 :UInt64;
    post :group {
      town @9 :Text;
    }
  }
  blobs @10 :List(Data);
  options @11 :List(Option(List(Int8)));
  extra @12 :Json.Value;
}

struct Annotated {
  title @0 :Text $Json.name("__proto__");
  key @1 :Data $Json.base64;
  digest @2 :Data $Json.hex;
  size @3 :Size $Json.flatten(prefix = "size.");
  shape :union $Json.flatten() $Json.discriminator(name = "kind") {
    dot @4 :Void;
    circle :group $Json.flatten() {
      extent @5 :Float64;
    }
    label :group $Json.flatten() $Json.name("LABEL") {
      extent @6 :Text;
      font @7 :Text;
    }
    box @8 :Size $Json.flatten();
  }
  note :union $Json.discriminator(name = "type", valueName = "value") {
    none @9 :Void;
    text @10 :Text;
    level @11 :Level;
  }
  inner @12 :List(Annotated);

  struct Size {
    width @0 :UInt16;
    unit @1 :Text;
  }
}

struct Endless {
  union {
    next @0 :Endless;
    stop @1 :Void;
  }
}

struct Numbered {
  first @0 :Int8 $Formats.protobufNumber(100);
  nothing @1 :Void;
  pair :group {
    left @3 :Text;
    right @2 :List(Int32);
  }
  union {
    count @4 :UInt16 = 9;
    child @5 :Numbered;
    empty @6 :Void;
  }
  which @7 :List(Level);
}
