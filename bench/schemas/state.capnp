@0xa6e1c9d4f7b28350;

struct World {
  entities @0 :List(Entity);
}

struct Entity {
  id @0 :UInt32;
  health @1 :UInt16;
  team @2 :UInt8;
  isAlive @3 :Bool;
  x @4 :Float32;
  y @5 :Float32;
  speedX @6 :Float32;
  speedY @7 :Float32;
  heading @8 :Float32;
  score @9 :UInt32;
  name @10 :Text;
}
