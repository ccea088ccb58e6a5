@0xc7e2a95b1d843f60;

using Js = import "/samebytes/js.capnp";

struct Bigints {
  entries @0 :List(Entry);
  struct Entry {
    id @0 :UInt64;
    account @1 :UInt64;
    cents @2 :Int64;
    time @3 :Int64;
  }
}

struct Numbers $Js.number {
  entries @0 :List(Entry);
  struct Entry {
    id @0 :UInt64;
    account @1 :UInt64;
    cents @2 :Int64;
    time @3 :Int64;
  }
}
