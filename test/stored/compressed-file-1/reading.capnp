@0xb7c4e19d52a6f083;

struct Reading {
  number @0 :UInt32;
  sensor @1 :Text;
}
