@0xe8c1f4a7b2d39055;
# One of everything, for the behaviour tests.

annotation unit(field, struct, enumerant) :Text;

enum Color {
  # A paint.
  red @0 $unit("warm");
  green @1;
  # As grass is.
  blue @2;
}

struct Scalars {
  nothing @0 :Void;
  flag @1 :Bool;
  i8 @2 :Int8;
  i16 @3 :Int16;
  i32 @4 :Int32;
  i64 @5 :Int64;
  u8 @6 :UInt8;
  u16 @7 :UInt16;
  u32 @8 :UInt32;
  u64 @9 :UInt64;
  f32 @10 :Float32;
  f64 @11 :Float64;
  color @12 :Color;
  text @13 :Text;
  data @14 :Data;
}

struct Defaults {
  flag @0 :Bool = true;
  i8 @1 :Int8 = -5;
  i64 @2 :Int64 = -9007199254740993;
  u32 @3 :UInt32 = 4000000000;
  u64 @4 :UInt64 = 18446744073709551615;
  f32 @5 :Float32 = 1.5;
  f64 @6 :Float64 = nan;
  color @7 :Color = blue;
  text @8 :Text = "fallback";
  data @9 :Data = 0x"0102";
  point @10 :Point = (x = 3, label = "origin");
  numbers @11 :List(Int32) = [1, 2];
  negativeZero @12 :Float64 = -0.0;
}

struct Point $unit("metres") {
  # A place.
  x @0 :Int32 $unit("east");
  # Across.
  y @1 :Int32;
  label @2 :Text;
}

struct Lists {
  voids @0 :List(Void);
  flags @1 :List(Bool);
  i8s @2 :List(Int8);
  u8s @3 :List(UInt8);
  i16s @4 :List(Int16);
  u16s @5 :List(UInt16);
  i32s @6 :List(Int32);
  u32s @7 :List(UInt32);
  i64s @8 :List(Int64);
  u64s @9 :List(UInt64);
  f32s @10 :List(Float32);
  f64s @11 :List(Float64);
  colors @12 :List(Color);
  texts @13 :List(Text);
  blobs @14 :List(Data);
  points @15 :List(Point);
  rows @16 :List(List(Int16));
  shapes @17 :List(Shape);
  empties @18 :List(Empty);
  paths @19 :List(List(Point));
}

struct Empty {}

struct Shape {
  id @0 :UInt16;
  union {
    none @1 :Void;
    radius @2 :Float64;
    name @3 :Text;
    corners @4 :List(Point);
    box :group {
      width @5 :UInt32;
      caption @6 :Text;
      fill :union {
        hollow @7 :Void;
        color @8 :Color;
      }
    }
    centre @9 :Point;
    sizes @12 :List(UInt8);
  }
  style :group {
    dashed @10 :Bool;
    pen @11 :Text;
  }
}

struct Tree {
  value @0 :Int32;
  name @1 :Text;
  left @2 :Tree;
  right @3 :Tree;
  children @4 :List(Tree);
}

struct Pair(First, Second) {
  first @0 :First;
  second @1 :Second;
  swapped @2 :Pair(Second, First);
}

interface Service {
  struct Request { verb @0 :Text; }
  call @0 Request -> ();
}

struct Open {
  any @0 :AnyPointer;
  struct @1 :AnyStruct;
  list @2 :AnyList;
  service @3 :Service;
  services @4 :List(Service);
  pair @5 :Pair(Text, List(Point));
  unbound @6 :Pair;
}

struct Everything {
  scalars @0 :Scalars;
  defaults @1 :Defaults;
  lists @2 :Lists;
  shape @3 :Shape;
  tree @4 :Tree;
  open @5 :Open;
}

struct Uint8Array {
  # Names that JavaScript needs.
  constructor @0 :UInt8;
  toJSON @1 :Text;
  valueOf @2 :Data;
  const open :UInt8 = 1;
  const limit :UInt8 = 2;
  struct Data { data @0 :Point; }
}

struct Symbol { all @0 :List(Symbol); }

const class :Text = "reserved";
const home :Point = (x = 1, y = 2, label = "home");
const primes :List(UInt8) = [2, 3, 5];
const corners :List(Point) = [(x = 1)];
const favourite :Color = green;
const boxed :Open = (any = .home, list = .primes);
