@0xc7d2a9e4f1b85033;
# The next version of old.capnp.

struct Record {
  id @0 :UInt32;
  name @1 :Text;
  items @2 :List(Item);
  scores @3 :List(Item);
  state @4 :State;
  union {
    idle @5 :Void;
    item @6 :Item;
    reason @9 :Text;
  }
  weight @7 :Float64 = 2.5;
  tags @8 :List(Text);
  drift @10 :Float64;
}

struct Item {
  count @0 :UInt16;
  price @1 :UInt64;
  note @2 :Text;
}

enum State {
  on @0;
  off @1;
  broken @2;
}
