@0xc4a1e07b93d2f658;

interface Service {
  add @0 (a :Int32, b :Int32) -> (sum :Int32);
  total @1 (records :List(Record)) -> (sum :Float64);
}

struct Record {
  id @0 :UInt32;
  score @1 :Float64;
  name @2 :Text;
}
