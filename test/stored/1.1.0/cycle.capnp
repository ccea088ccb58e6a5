@0xeac4a6b8d2f35971;
# A file in a cycle of imports has constants that are made late.

using Self = import "cycle.capnp";

struct Knot { turns @0 :UInt8; }
const tight :Self.Knot = (turns = 3);
