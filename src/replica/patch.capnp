# The snapshots and patches of samebytes/replica. docs/replicas.md describes the checksum and the changes.
@0x9edd7fae13fe2f64;

struct Patch {
  format @0 :UInt8;      # 1. A later format keeps this field and the checksum as they are.
  kind @1 :Kind;
  checksum @2 :UInt32;
  publisher @3 :UInt32;  # Drawn at random when the publisher is made.
  words @4 :UInt32;      # The size of the state afterwards, with its segment table.
  version @5 :UInt64;    # How many commits the state has seen afterwards.
  rootType @6 :UInt64;   # In a snapshot, the id of the root's struct.
  changes @7 :Data;

  enum Kind {
    difference @0;   # A commit, as changes to the version before.
    replacement @1;  # A commit, as changes to zeros.
    snapshot @2;     # Changes to zeros, for a replica at any version.
  }
}
