// Code shared between types slows down once a program has used more than four of them, and a benchmark of one type
// hides that. So every case first uses these.

export const OTHER_TYPES = 24;

const NUMBERS = [
  ["Float64", "double"],
  ["Int32", "int"],
  ["UInt16", "ushort"],
  ["Float32", "float"],
  ["UInt8", "ubyte"],
  ["UInt32", "uint"],
];

export function otherSchemas(count) {
  let capnp = "@0xf3b8d1c6a9e27411;\n";
  let fbs = "";
  for (let index = 0; index < count; index++) {
    const [ours, theirs] = NUMBERS[index % NUMBERS.length];
    capnp += `struct Other${index} {
  number${index} @0 :${ours};
  text @1 :Text;
  child @2 :Other${index};
  items @3 :List(Other${index});
  numbers @4 :List(${ours});
  union { none @5 :Void; some @6 :${ours}; }
}\n`;
    fbs += `table Other${index} { number${index}: ${theirs}; text: string; child: Other${index}; items: [Other${index}]; numbers: [${theirs}]; }\n`;
  }
  return { capnp, fbs };
}

export function sampleOf(index) {
  const leaf = { [`number${index}`]: 3, text: index % 2 ? "leaf" : "a longer leaf, with é in it" };
  return { ...leaf, child: leaf, items: [leaf, leaf], numbers: [1, 2], some: 1 };
}
