@0xf4a2c8e6b1d39507;

struct Game {
  tick @0 :UInt32;
  players @1 :List(Player);
  terrain @2 :Data;
}

struct Player {
  x @0 :Float32;
  name @1 :Text;
}
