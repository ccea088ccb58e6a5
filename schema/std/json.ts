export const json = `@0x8ef99297a43a5e34;
# Any JSON value as a struct, and the annotations that shape a struct's JSON form.

$import "/capnp/c++.capnp".namespace("capnp::json");

struct Value {
  # A field of this type converts to the JSON that it describes.

  union {
    null @0 :Void;
    boolean @1 :Bool;
    number @2 :Float64;
    string @3 :Text;
    array @4 :List(Value);
    object @5 :List(Field);
    call @6 :Call;
    # An extension of JSON, written like a function call.
    raw @7 :Text;
    # Text that is JSON already, and is written out unchecked.
  }

  struct Field {
    name @0 :Text;
    value @1 :Value;
  }

  struct Call {
    function @0 :Text;
    params @1 :List(Value);
  }
}

annotation name @0xfa5b1fd61c2e7c3d (field, enumerant, method, group, union) :Text;
# The name to use in JSON in place of the schema's.

annotation flatten @0x82d3e852af0336bf (field, group, union) :FlattenOptions;
# Lifts the members of a struct, a group or a union into the object around it.

struct FlattenOptions {
  prefix @0 :Text = "";
  # Goes before each lifted name.
}

annotation discriminator @0xcfa794e8d19a0162 (struct, union) :DiscriminatorOptions;
# Gives the name of a union's active member under a key of its own.

struct DiscriminatorOptions {
  name @0 :Text;
  # The key for the member's name.
  valueName @1 :Text;
  # One key for the value of whichever member is active.
}

annotation base64 @0xd7d879450a253e4b (field) :Void;
# Data as a base64 string.

annotation hex @0xf061e22f0ae5c7b5 (field) :Void;
# Data as a string of hex digits.

annotation notification @0xa0a054dea32fd98c (method) :Void;
# A JSON-RPC method that gets no reply.
`;
