@0xc7e1a9d3b5f26048;
# Has one of each thing that 1.1.0 added to generated code.

using Js = import "/samebytes/js.capnp";
using Formats = import "/samebytes/formats.capnp";
using import "survey.capnp".Site;

struct Ship {
  id @0 :UInt64 $Js.number;
  balance @1 :Int64 = -5 $Js.number;
  launched @2 :Int64 $Formats.timestamp(milliseconds) $Js.date;
  checked @3 :UInt32 $Formats.timestamp(seconds);
  labels @4 :List(Label) $Js.map;
  crew :union $Js.optional { none @5 :Void; size @6 :UInt8; }
  home @7 :Site;
  radio @8 :Radio;
  port :union $Js.optional { none @9 :Void; name @10 :Text; }

  struct Label { key @0 :Text; value @1 :Text; }
}

struct Fleet { ships @0 :List(Ship); }

interface Radio {
  hail @0 (text :Text) -> (reply :Text);
}

interface Locker(T) {
  get @0 () -> (value :T);
}

interface Harbour extends(Radio) {
  dock @0 Ship -> (berth :UInt32, locker :Locker(Text));
  log @1 (line :Text) -> stream;
  lines @2 () -> (count :UInt32);
}
