@0xb3a9e8f1c4d27605;

struct Reading {
  # Only numbers and text.
  id @0 :UInt32;
  value @1 :Float64;
  ok @2 :Bool;
  label @3 :Text;
}
