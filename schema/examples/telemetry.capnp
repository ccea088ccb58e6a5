@0xb6d8f0a2c4e13957;

struct Sample {
  # One reading from one turbine.
  time @0 :UInt32;  # Milliseconds from the start of the recording.
  turbine @1 :UInt8;
  kilowatts @2 :Float32;
}

struct Summary {
  # What the worker has worked out so far. It lies in shared memory, where the page reads it.
  samples @0 :UInt64;
  finished @1 :UInt32;  # How many intervals are whole. Each turbine's list is a ring of the latest.
  turbines @2 :List(List(Interval));
}

struct Interval {
  low @0 :Float32;
  high @1 :Float32;
  total @2 :Float64;
  count @3 :UInt32;
}
