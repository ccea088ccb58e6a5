@0xd9b3f5a7c1e24860;
# Has one of each thing that generated code can hold.

annotation unit(field) :Text;

enum Sky { clear @0; cloudy @1; }

struct Site {
  name @0 :Text = "unnamed";
  height @1 :Float32 = 1.5 $unit("m");
  depth @2 :Float64 = -2.5;
  const home :Site = (name = "home");
}

struct Tagged(T) { value @0 :T; all @1 :List(Tagged(T)); }

struct Survey {
  # One visit.
  done @0 :Bool = true;
  i8 @1 :Int8 = -1;
  i16 @2 :Int16;
  i32 @3 :Int32;
  i64 @4 :Int64;
  u8 @5 :UInt8;
  u16 @6 :UInt16;
  u32 @7 :UInt32;
  u64 @8 :UInt64 = 7;
  f32 @9 :Float32;
  f64 @10 :Float64;
  sky @11 :Sky;
  photo @12 :Data;
  base @13 :Site = (name = "base");
  sites @14 :List(Site);
  skies @15 :List(Sky);
  grid @16 :List(List(Int16));
  tag @17 :Tagged(Text);
  any @18 :AnyPointer;
  anyStruct @19 :AnyStruct;
  anyList @20 :AnyList;
  service @21 :Capability;
  union {
    none @22 :Void;
    count @23 :UInt32;
    note @24 :Text;
    spot @25 :Site;
    stops @26 :List(Text);
    box :group { width @27 :UInt8; label @28 :Text; }
  }
  crew :group { size @29 :UInt8; valueOf @30 :Text; }
}

const primes :List(UInt8) = [2, 3, 5];
const boxed :Survey = (any = .primes);
