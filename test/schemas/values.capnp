@0xe3b1c6d47a905f21;

using Js = import "/samebytes/js.capnp";
using Formats = import "/samebytes/formats.capnp";

struct Numbers {
  id @0 :UInt64 $Js.number;
  delta @1 :Int64 $Js.number;
  masked @2 :Int64 = -5000000000 $Js.number;
  big @3 :Int64;
  ids @4 :List(Int64) $Js.number;
  rows @5 :List(List(UInt64)) = [[1, 2]] $Js.number;
  inner :group $Js.number {
    count @6 :UInt64;
    hash @7 :UInt64 $Js.bigint;
  }
  union {
    nothing @8 :Void;
    amount @9 :Int64 $Js.number;
  }
}

struct Times {
  at @0 :Int64 $Formats.timestamp(milliseconds) $Js.date;
  day @1 :UInt32 $Formats.timestamp(seconds) $Js.date;
  micros @2 :UInt64 $Formats.timestamp(microseconds) $Js.date;
  nanos @3 :Int64 $Formats.timestamp(nanoseconds) $Js.date;
  real @4 :Float64 $Formats.timestamp(seconds) $Js.date;
  since @5 :Int32 = 86400 $Formats.timestamp(seconds) $Js.date;
  count @6 :Int64 $Formats.timestamp(milliseconds);
  short @7 :UInt32 $Formats.timestamp(seconds);
  number @8 :Int64 $Formats.timestamp(microseconds) $Js.number;
  dates @9 :List(Int64) $Formats.timestamp(milliseconds) $Js.date;
  days @10 :List(UInt32) $Formats.timestamp(seconds) $Js.date;
  counts @11 :List(UInt32) $Formats.timestamp(seconds);
}

struct Item {
  sku @0 :Text;
  count @1 :UInt64 $Js.number;
  added @2 :Int64 $Formats.timestamp(milliseconds) $Js.date;
}

struct Maps {
  labels @0 :List(Label) $Js.map;
  stock @1 :List(Stock) $Js.map;
  pairs @2 :List(Label);
  layers @3 :List(List(Label)) $Js.map;
  preset @4 :List(Label) = [(key = "a", value = "b")] $Js.map;
  items @5 :List(Item);

  struct Label {
    key @0 :Text;
    value @1 :Text = "none";
  }
  struct Stock {
    key @0 :Int64 $Js.number;
    value @1 :Item;
  }
}

enum Colour {
  red @0;
  green @1;
}

struct Options {
  age :union $Js.optional {
    none @0 :Void;
    value @1 :UInt8;
  }
  nick :union $Js.optional {
    unset @2 :Void;
    text @3 :Text;
  }
  item :union $Js.optional {
    none @4 :Void;
    value @5 :Item;
  }
  limit :union $Js.optional {
    value @6 :Int64 = 7 $Js.number;
    none @7 :Void;
  }
  colour :union $Js.optional {
    none @8 :Void;
    value @9 :Colour;
  }
  point :union $Js.optional {
    none @10 :Void;
    value :group {
      x @11 :Int16;
      tag @12 :Text;
    }
  }
  flag :union $Js.optional {
    none @13 :Void;
    value @14 :Bool;
  }
}

struct Whole {
  name @0 :Text;
  motto @1 :Text = "hello";
  blob @2 :Data;
  item @3 :Item;
  items @4 :List(Item);
  next @5 :Whole;
  maps @6 :Maps;
  options @7 :Options = (age = (value = 3), nick = (unset = void));
  any @8 :AnyPointer;
  union {
    text @9 :Text;
    size @10 :UInt8;
  }
}

struct Table(Key, Value) {
  entries @0 :List(Entry) $Js.map;
  struct Entry {
    key @0 :Key;
    value @1 :Value;
  }
}

struct Series {
  byName @0 :Table(Text, List(Int64)) $Js.number;
}

interface Counter $Js.number {
  add @0 (amount :Int64, labels :List(Maps.Label) $Js.map) -> (total :Int64);
}

const most :UInt64 = 9007199254740991 $Js.number;
const primes :List(Int64) = [2, 3] $Js.number;
const sample :Options = (nick = (text = "x"), point = (value = (x = 4)));
