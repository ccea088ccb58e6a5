@0xb8d3f1a6c4e29705;

struct World {
  tick @0 :UInt32;
  title @1 :Text;
  entities @2 :List(Entity);
  home @3 :Point;
  flags @4 :List(Bool);
  heights @5 :List(UInt16);
  tags @6 :List(Text);
  grid @7 :List(List(UInt8));
  blob @8 :Data;
  weather :group {
    wind @9 :Float64;
    isRaining @10 :Bool;
    report @11 :Text;
  }
  beats @12 :List(Void);
}

struct Entity {
  id @0 :UInt32;
  x @1 :Float32;
  y @2 :Float32;
  name @3 :Text;
  path @4 :List(Point);
  union {
    idle @5 :Void;
    walking @6 :Point;
    fleeing @7 :Point;
    carrying :group {
      weight @8 :UInt8;
      cargo @9 :List(Text);
    }
  }
}

struct Point {
  x @0 :Int32;
  y @1 :Int32;
}
