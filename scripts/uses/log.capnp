@0xd9a4c7e1b3f50268;
struct Entry { id @0 :UInt32; note @1 :Text; payload @2 :Data; }

interface Log {
  append @0 (entry :Entry) -> stream;
  count @1 () -> (count :UInt32);
  another @2 () -> (log :Log);
}
