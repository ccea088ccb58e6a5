// Prints the built package's public surface: a line for each export, and for each member of one.

import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { API, ModuleKind, SymbolFlags, TypeFormatFlags } from "typescript/sync";

const inProject = (path) => fileURLToPath(new URL(`../${path}`, import.meta.url));

/** Each entry point that has code of ours, with its declarations. */
function entryPoints() {
  const { exports } = JSON.parse(readFileSync(inProject("package.json"), "utf8"));
  return Object.entries(exports)
    .map(([name, target]) => [`samebytes${name.slice(1)}`, target.node ?? target])
    .filter(([, target]) => target.endsWith(".js"))
    .map(([name, target]) => [name, inProject(target.replace(/\.js$/, ".d.ts"))]);
}

/** A type that takes more than this to spell out is inferred, and type tests hold it instead. */
const LONGEST_ALIAS = 500;

const isPromised = (member) => !/[#$]/.test(member) || member === "$bytes";

function* describe(checker, entryPoint, name, exported) {
  const symbol = exported.flags & SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported;
  const entry = (text, of) => ({ line: `${entryPoint}: ${text}`, doc: of.getDocumentationComment(checker) });
  const textOf = (type, flags = 0) => checker.typeToString(type, undefined, TypeFormatFlags.NoTruncation | flags);

  if (symbol.flags & SymbolFlags.ValueModule) {
    for (const inner of checker.getExportsOfModule(symbol))
      yield { line: `${entryPoint}: ${name}.${inner.name}: ${textOf(checker.getTypeOfSymbol(inner))}` };
    return;
  }
  if (symbol.flags & (SymbolFlags.Function | SymbolFlags.Variable))
    yield entry(`${name}: ${textOf(checker.getTypeOfSymbol(symbol))}`, symbol);
  if (symbol.flags & SymbolFlags.TypeAlias) {
    const text = textOf(checker.getDeclaredTypeOfSymbol(symbol), TypeFormatFlags.InTypeAlias);
    yield entry(`type ${name}${text.length > LONGEST_ALIAS ? "" : ` = ${text}`}`, symbol);
  }
  if (!(symbol.flags & (SymbolFlags.Interface | SymbolFlags.Class))) return;

  const type = checker.getDeclaredTypeOfSymbol(symbol);
  yield entry(`${symbol.flags & SymbolFlags.Class ? "class" : "interface"} ${textOf(type)}`, symbol);
  // Stored generated code holds those of these members that are promised.
  if (entryPoint.includes("/runtime/")) return;
  for (const member of checker.getPropertiesOfType(type)) {
    const key = member.name.replace(/^__@(\w+)@\d+$/, "[$1]") + (member.flags & SymbolFlags.Optional ? "?" : "");
    if (isPromised(key))
      yield { line: `${entryPoint}: ${name}.${key}: ${textOf(checker.getTypeOfSymbol(member))}` };
  }
}

/** Each has a `line`. An export also has its `doc`, which may be empty. */
export function surface() {
  const api = new API({ cwd: inProject(".") });
  try {
    const entries = entryPoints();
    const options = { module: ModuleKind.NodeNext, strict: true, types: [], lib: ["lib.es2023.d.ts"] };
    const { checker } = api.createProgram(entries.map(([, path]) => path), options).getProject();
    return entries.flatMap(([entryPoint, path]) =>
      checker
        .getExportsOfModule(checker.getSymbolOfSourceFile(path))
        .toSorted((a, b) => (a.name < b.name ? -1 : 1))
        .flatMap((symbol) => [...describe(checker, entryPoint, symbol.name, symbol)]),
    );
  } finally {
    api.close();
  }
}

if (process.argv[1] === fileURLToPath(import.meta.url)) for (const { line } of surface()) console.log(line);
