@0xf3b8d1c6a9e27410;

struct Particle {
  x @0 :Float32;
  y @1 :Float32;
  mass @2 :Float64;
  id @3 :UInt32;
}

struct Cloud {
  step @0 :UInt32;
  particles @1 :List(Particle);
  payload @2 :Data;
}

struct Order {
  id @0 :UInt32;
  price @1 :Float64;
  quantity @2 :UInt32;
  side @3 :Side;
  urgent @4 :Bool;
  symbol @5 :Text;
  trader @6 :Trader;
  fills @7 :List(Float64);
}

struct Trader {
  desk @0 :UInt16;
  name @1 :Text;
}

enum Side {
  buy @0;
  sell @1;
}

struct Book {
  orders @0 :List(Order);
}
