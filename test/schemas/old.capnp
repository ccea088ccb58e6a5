@0xc7d2a9e4f1b85033;

struct Record {
  id @0 :UInt32;
  name @1 :Text;
  items @2 :List(Item);
  scores @3 :List(UInt16);
  state @4 :State;
  union {
    idle @5 :Void;
    item @6 :Item;
  }
}

struct Item {
  count @0 :UInt16;
}

enum State {
  on @0;
  off @1;
}
