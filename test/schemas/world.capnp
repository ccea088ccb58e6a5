@0xb3e1c5a7d9f20468;

struct World {
  title @0 :Text;
  entities @1 :List(Entity);
  rivals @2 :List(Entity);
  log @3 :List(Text);
  scores @4 :List(UInt32);
  picture @5 :Data;
  leader @6 :Entity;
}

struct Entity {
  id @0 :UInt32;
  name @1 :Text;
  items @2 :List(UInt16);
  serial @3 :Int64;
  weight @4 :Float64 = 1.5;
  side @5 :Side;
  token @6 :Data;
  rank @7 :Text = "private";
  union {
    resting @8 :Void;
    order @9 :Text;
    steps @10 :UInt8;
  }
}

enum Side {
  west @0;
  east @1;
}
