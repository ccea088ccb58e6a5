export const persistent = `@0xb8630836983feed7;

$import "/capnp/c++.capnp".namespace("capnp");

interface Persistent @0xc8cb212fcd9f5691 (SturdyRef, Owner) {
  # A capability that can outlive its connection.

  save @0 SaveParams -> SaveResults;

  struct SaveParams {
    sealFor @0 :Owner;
    # Who alone may restore the capability.
  }

  struct SaveResults {
    sturdyRef @0 :SturdyRef;
    # What restores it.
  }
}

annotation persistent(interface, field) :Void;
# Marks capabilities that always implement Persistent.
`;
