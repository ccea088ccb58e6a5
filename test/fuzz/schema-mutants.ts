// Small schemas that between them use the whole language, and random damage to them.

import { seededRandom } from "../schema/random.ts";

const id = "@0xd1c2b3a495867700;\n";

export const seedSchemas = [
  `struct Shape { # Doc.
  area @0 :Float64 = 1.5e3;
  union { circle @1 :UInt8 = 0x1f; box :group { w @2 :Int16 = -3; h @4 :Bool = true; } }
  fill @3! :union { none @5 :Void; name @6 :Text = "a\\n" "b"; deep :union { x @7 :Int64; y @8 :Data; } }
}`,
  `struct Map(K, V) { entries @0 :List(Entry); struct Entry { key @0 :K; value @1 :V; } using Flip = Map(V, K); }
using Names = Map(Text, List(Int8));
const names :Names = (entries = [(key = "a", value = [1, 017])]);
struct Use { flipped @0 :Names.Flip.Entry = (value = "b"); any @1 :AnyPointer; }`,
  `enum Color { red @0; green @1 $note("g"); }
annotation note(enumerant, field, file) :Text;
annotation mark @0xe1c2b3a495867701 (*) :Pair;
$note(.title);
const title :Text = \`block
  ;
struct Pair $mark(a = 1, c = green) { a @0 :UInt32; c @1 :Color = red $note("c"); }`,
  `interface Base(T) { get @0 () -> (value :T); }
interface Store extends(Base(Text)) {
  put @0 [U] (key :Text = "k", value :U, old :Data = null) -> Reply;
  feed @1 Reply -> stream;
  struct Reply { ok @0 :Bool; cap @1 :Store; }
}`,
  `using Other = import "other.capnp";
using import "/capnp/c++.capnp".name;
struct Holder $name("H") { item @0 :Other.Item = 7; raw @1 :Data = 0x"00 ff"; any @2 :AnyStruct; }
const blob :Data = embed "other.capnp";
const held :Holder = (item = Other.item, any = Other.item);
const limits :List(Float32) = [inf, -inf, nan, 2];`,
].map((body) => `${id}${body}\n`);

/** Files that the seeds import. */
export const companions = {
  "other.capnp":
    '@0xd1c2b3a495867702;\nusing Main = import "main.capnp";\nstruct Item { n @0 :Int32; }\nconst item :Item = (n = 1);\n',
};

const tokensOf = (text) => text.match(/0x"[^"]*"|"(?:[^"\\]|\\.)*"|@?[\w]+|->|\s+|./gs);
const seedTokens = seedSchemas.map(tokensOf);
const oddities = [
  ...["struct", "group", "union", "enum", "stream", "List", "AnyList", "Capability", "void", "null", "constructor"],
  ...["__proto__", "@65535", "@65536", "18446744073709551616", "1e", "09", "0x", '"', "`", "#", "\\", "'", "/*", "//"],
  ...["\0", "\x1b[2J", "\r", "\t", "\u202e", "\ud800", "é", "\ufeff", '""', '"/"', '"\\xff"', "()", "[]", "{}"],
];
const vocabulary = [...new Set([...seedTokens.flat(), ...oddities])];

/** Swapping a token for one of its own kind often keeps the syntax valid, which gets past the parser. */
const kindOf = (token) => token[0].replace(/[a-z]/, "a").replace(/[A-Z]/, "A").replace(/\d/, "0");

/** A damaged seed, as text or as bytes. */
export function mutant(seed) {
  const random = seededRandom(seed);
  const original = random.pick(seedTokens);
  const tokens = [...original];
  for (let count = random.pick([1, 1, 1, 2, 3, 8]); count > 0 && tokens.length > 0; count--) {
    const at = random.below(tokens.length);
    const alike = (choices) => random.pick(choices.filter((token) => kindOf(token) === kindOf(tokens[at])));
    const stretch = (from) => {
      const start = random.below(from.length);
      return from.slice(start, start + 1 + random.below(16));
    };
    const [removed, added] = random.pick([
      () => [1, []],
      () => [random.below(12), []],
      () => [0, [random.pick(vocabulary)]],
      () => [1, [random.pick(vocabulary)]],
      () => [1, [alike(vocabulary)]],
      () => [1, [alike(tokens)]],
      () => [1, [alike(tokens)]],
      () => [0, stretch(random.pick(seedTokens))],
      () => [0, Array.from({ length: random.pick([2, 2, 3, 80]) }, () => tokens.slice(at, at + 3)).flat()],
    ])();
    tokens.splice(at, removed, ...added);
  }
  const text = tokens.join("");
  if (random.chance(0.9)) return text;
  const bytes = Buffer.from(text, random.chance(0.8) ? "utf8" : "utf16le");
  bytes[random.below(bytes.length)] = random.below(256);
  return random.chance(0.3) ? bytes.subarray(0, random.below(bytes.length)) : bytes;
}
