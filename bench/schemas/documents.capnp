@0xd33c928cdfdec837;
# Other kinds of data: text, long decimals, many small objects, a mesh of numbers, and deep unions.

struct Log {
  lines @0 :List(Line);

  struct Line {
    time @0 :UInt32;
    level @1 :Level;
    source @2 :Text;
    text @3 :Text;
  }

  enum Level {
    debug @0;
    info @1;
    error @2;
  }
}

struct Outline {
  # The geometry in canada.json.
  type @0 :Text;
  coordinates @1 :List(List(List(Float64)));
}

struct Programme {
  # The performances in citm_catalog.json.
  performances @0 :List(Performance);

  struct Performance {
    eventId @0 :UInt32;
    id @1 :UInt32;
    logo @2 :Text;
    prices @3 :List(Price);
    seatCategories @4 :List(Category);
    start @5 :Float64;
    venueCode @6 :Text;
  }

  struct Price {
    amount @0 :UInt32;
    audienceSubCategoryId @1 :UInt32;
    seatCategoryId @2 :UInt32;
  }

  struct Category {
    areas @0 :List(Area);
    seatCategoryId @1 :UInt32;
  }

  struct Area {
    areaId @0 :UInt32;
    blockIds @1 :List(UInt32);
  }
}

struct Mesh {
  positions @0 :List(Float32);
  normals @1 :List(Float32);
  triangles @2 :List(UInt32);
}

struct Formulas {
  all @0 :List(Formula);
}

struct Formula {
  union {
    number @0 :Float64;
    variable @1 :Text;
    negated @2 :Formula;
    binary @3 :Binary;
  }

  struct Binary {
    operator @0 :Operator;
    left @1 :Formula;
    right @2 :Formula;
  }

  enum Operator {
    add @0;
    multiply @1;
    power @2;
  }
}
