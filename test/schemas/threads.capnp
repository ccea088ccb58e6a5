@0xa9d3e7f1b5c28046;

struct Packet {
  from @0 :UInt8;
  sequence @1 :UInt32;
  text @2 :Text;
  numbers @3 :List(UInt32);
}

struct Counters {
  plain @0 :Int32;
  i8 @1 :Int8 = -5;
  u8 @2 :UInt8 = 200;
  i16 @3 :Int16 = 300;
  u16 @4 :UInt16 = 65535;
  i32 @5 :Int32 = -70000;
  u32 @6 :UInt32 = 4000000000;
  i64 @7 :Int64 = -9007199254740993;
  u64 @8 :UInt64 = 18446744073709551610;
  ratio @9 :Float64;
  union { none @10 :Void; some @11 :UInt32; arm :group { inner @12 :UInt8; } }
  stats :group { hits @13 :UInt32 = 1; }
}
