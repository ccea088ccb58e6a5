@0xb6d8f0a2c4e13958;

struct World {
  tick @0 :UInt32;
  entities @1 :List(Entity);
  snapshotRate @2 :UInt32;  # The bytes that a snapshot on every tick would have taken in the last second.
  jsonRate @3 :UInt32;      # The same for JSON.
}

struct Entity {
  id @0 :UInt32;
  name @1 :Text;
  x @2 :Float32;
  y @3 :Float32;
  goalX @4 :Float32;
  goalY @5 :Float32;
  isMoving @6 :Bool;
  home @7 :UInt8;        # The town where it spawned.
  spawnedAt @8 :UInt32;  # A tick.
  renamedAt @9 :UInt32;
}
