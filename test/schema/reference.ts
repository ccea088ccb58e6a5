// Compares our model with the CodeGeneratorRequest that `capnp compile` writes for the same file.

import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished } from "vitest";
import { compileFiles } from "../../schema/index.ts";
import { diskLoader } from "../../schema/load/disk.ts";
import { bitsOf, parametersInScope } from "../../schema/model/nodes.ts";
import { capnpInclude, tryCapnp } from "../support/environment.ts";
import { find, refusalOf } from "./compile.ts";
import { plainValue, readPointer, rootPointer } from "./message-reader.ts";

/** A folder that is removed when the current test ends. */
export function temporaryFolder() {
  const folder = mkdtempSync(join(tmpdir(), "samebytes-schema-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export const compileFromDisk = (path, includeDirs = []) =>
  compileFiles([path], diskLoader(includeDirs, { systemDirs: [capnpInclude] }))[0];

export const runReference = (path, includeDirs = []) =>
  tryCapnp(["compile", "-o-", ...includeDirs.map((folder) => `-I${folder}`), path]);

/** Checks that both compilers refuse a file, or that both give the same nodes. Gives our error, if any. */
export function expectAgreement(path, includeDirs = [], label = path) {
  const reference = runReference(path, includeDirs);
  let file: unknown;
  const refusal = refusalOf(() => {
    file = compileFromDisk(path, includeDirs);
  });
  expect(refusal !== undefined, `${label}\n${refusal?.message ?? reference.stderr}`).toBe(reference.status !== 0);
  if (!refusal) expectSameNodes(file, reference.stdout, label);
  return refusal;
}

export function expectAgreementOnText(text, folder = temporaryFolder()) {
  const path = join(folder, "main.capnp");
  writeFileSync(path, text);
  return expectAgreement(path, [], text);
}

let requestType: unknown;

/** `request` is read with our own layout of schema.capnp, so a fault in that shows as nonsense here. */
export function expectSameNodes(file, request, label, { docs = true } = {}) {
  requestType ??= {
    kind: "struct",
    node: find(compileFromDisk(join(capnpInclude, "capnp/schema.capnp")), "CodeGeneratorRequest"),
    bindings: [],
  };
  const { nodes, sourceInfo, requestedFiles } = readPointer(rootPointer(request), requestType);
  const byId = (list) => new Map(list.map((entry) => [entry.id, entry]));
  const [theirNodes, theirDocs] = [byId(nodes), byId(sourceInfo)];
  expect(file.id, label).toBe(requestedFiles[0].id);
  const importIds = (imports) => [...new Set(imports.map(({ id }) => id))].sort();
  expect(importIds(file.imports), label).toEqual(importIds(requestedFiles[0].imports ?? []));
  for (const node of nodesIn(file)) {
    const where = `${node.name ?? "the file"} in ${label}`;
    expect(theirNodes.has(node.id), `the id of ${where}`).toBe(true);
    expect(describeOurs(node), where).toEqual(describeTheirs(theirNodes.get(node.id), node));
    if (!docs || node.name?.includes("$")) continue;
    const info = theirDocs.get(node.id);
    const members = node.fields ?? node.enumerants ?? node.methods ?? [];
    const comment = (entry) => (entry.docComment ?? "").replaceAll("\r\n", "\n").replace(/\n$/, "");
    expect(
      [node, ...members].map(({ doc }) => doc),
      where,
    ).toEqual([info, ...(info.members ?? [])].map(comment));
  }
}

function nodesIn(node) {
  const groups = (node.fields ?? []).flatMap((field) => field.group ?? []);
  const implicit = (node.methods ?? [])
    .flatMap(({ params, results }) => [params.node, results.node])
    .filter(({ name }) => name.includes("$"));
  return [node, ...[...(node.nested ?? []), ...groups, ...implicit].flatMap(nodesIn)];
}

function ourType(type) {
  if (type.kind === "List") return { list: ourType(type.element) };
  if (type.kind === "parameter") return { owner: type.owner.id ?? "method", index: type.index };
  if (!type.node) return type.kind.toLowerCase();
  // The reference leaves it unsaid that a parameter list takes its own parameters from its method.
  const isUnsaid = (binding) => type.node.name.includes("$") && binding.owner?.kind === "method";
  const bindings = type.bindings?.map((binding) => (isUnsaid(binding) ? "anypointer" : ourType(binding)));
  return { kind: type.kind, id: type.node.id, bindings };
}

const ourAnnotations = ({ annotations }) =>
  annotations.map(({ node, type, value }) => ({ id: node.id, value: plainValue(value, type) }));

function ourField(field) {
  const common = { name: field.name, discriminant: field.discriminant, annotations: ourAnnotations(field) };
  if (field.kind === "group") return { ...common, group: field.group.id };
  const { ordinal, offset, type, defaultValue } = field;
  const value = defaultValue === undefined ? undefined : plainValue(defaultValue, type);
  return { ...common, ordinal, offset, type: ourType(type), value };
}

function describeOurs(node) {
  return {
    kind: node.kind,
    parent: node.name?.includes("$") ? 0n : (node.parent?.id ?? 0n),
    parameters: node.parameters ?? [],
    nested: (node.nested ?? []).map(({ name, id }) => ({ name, id })),
    // The reference keeps a group's annotations on its field alone.
    annotations: node.isGroup ? [] : ourAnnotations(node),
    layout: node.fields && [node.isGroup, node.dataWords, node.pointerCount, node.discriminantOffset],
    fields: node.fields?.map(ourField),
    enumerants: node.enumerants?.map((entry) => ({ name: entry.name, annotations: ourAnnotations(entry) })),
    superclasses: node.superclasses?.map(ourType),
    methods: node.methods?.map((method) => ({
      name: method.name,
      parameters: method.parameters,
      params: ourType(method.params),
      results: ourType(method.results),
      annotations: ourAnnotations(method),
    })),
    type: node.type && ourType(node.type),
    value: node.kind === "const" ? plainValue(node.value, node.type) : undefined,
    targets: node.targets?.toSorted(),
  };
}

// Below, `ours` is the matching part of our model. It only tells how to read what the request leaves untyped.

function theirReference(kind, id, brand, ours) {
  const bindings = (ours?.node ? parametersInScope(ours.node) : []).map(({ owner, index }, position) => {
    const scope = brand?.scopes?.find(({ scopeId }) => scopeId === owner.id);
    if (scope && "inherit" in scope) return { owner: owner.id, index };
    const bound = scope?.bind?.[index]?.type;
    return bound ? theirType(bound, ours.bindings[position]) : "anypointer";
  });
  return { kind, id, bindings };
}

function theirType(type, ours) {
  const [[kind, detail]] = Object.entries(type);
  if (kind === "list") return { list: theirType(detail.elementType, ours?.element) };
  if (kind === "enum") return { kind, id: detail.typeId };
  if (kind === "struct" || kind === "interface") return theirReference(kind, detail.typeId, detail.brand, ours);
  if (kind !== "anyPointer") return kind;
  if (detail.parameter) return { owner: detail.parameter.scopeId, index: detail.parameter.parameterIndex };
  if (detail.implicitMethodParameter) return { owner: "method", index: detail.implicitMethodParameter.parameterIndex };
  const names = { anyKind: "anypointer", struct: "anystruct", list: "anylist", capability: "capability" };
  return names[Object.keys(detail.unconstrained)[0]];
}

function theirValue(value, type, ours) {
  const [[kind, content] = []] = Object.entries(value);
  if (kind === "interface") return undefined;
  if (kind === "enum") return type.node.enumerants[content].name;
  return ["list", "struct", "anyPointer"].includes(kind) ? readPointer(content, type, ours) : content;
}

const theirAnnotations = ({ annotations = [] }, ours) =>
  annotations.map(({ id, value }, index) => {
    const guide = ours?.annotations[index];
    return { id, value: guide && theirValue(value, guide.type, guide.value) };
  });

function theirField(field, ours) {
  const discriminant = field.discriminantValue === 0xffff ? undefined : field.discriminantValue;
  const common = { name: field.name, discriminant, annotations: theirAnnotations(field, ours) };
  if (field.group || !ours?.type) return { ...common, group: field.group?.typeId };
  const { offset, type, hadExplicitDefault, defaultValue } = field.slot;
  return {
    ...common,
    ordinal: field.ordinal.explicit,
    offset: offset * (bitsOf(ours.type) ?? 1),
    type: theirType(type, ours.type),
    value: hadExplicitDefault ? theirValue(defaultValue, ours.type, ours.defaultValue) : undefined,
  };
}

function theirMethod(method, ours) {
  return {
    name: method.name,
    parameters: (method.implicitParameters ?? []).map(({ name }) => name),
    params: theirReference("struct", method.paramStructType, method.paramBrand, ours?.params),
    results: theirReference("struct", method.resultStructType, method.resultBrand, ours?.results),
    annotations: theirAnnotations(method, ours),
  };
}

function describeTheirs(node, ours) {
  const { struct, annotation } = node;
  const typed = node.const ?? annotation;
  const discriminantOffset = struct?.discriminantCount ? 16 * struct.discriminantOffset : undefined;
  return {
    kind: ["file", "struct", "enum", "interface", "const", "annotation"].find((kind) => kind in node),
    parent: node.scopeId,
    parameters: (node.parameters ?? []).map(({ name }) => name),
    nested: node.nestedNodes ?? [],
    annotations: theirAnnotations(node, ours),
    layout: struct && [struct.isGroup, struct.dataWordCount, struct.pointerCount, discriminantOffset],
    fields: struct && (struct.fields ?? []).map((field, index) => theirField(field, ours.fields[index])),
    enumerants: node.enum?.enumerants.map((entry, index) => ({
      name: entry.name,
      annotations: theirAnnotations(entry, ours.enumerants[index]),
    })),
    superclasses: node.interface?.superclasses.map(({ id, brand }, index) =>
      theirReference("interface", id, brand, ours.superclasses[index]),
    ),
    methods: node.interface?.methods.map((method, index) => theirMethod(method, ours.methods[index])),
    type: typed && theirType(typed.type, ours.type),
    value: node.const && theirValue(node.const.value, ours.type, ours.value),
    targets:
      annotation &&
      Object.keys(annotation)
        .filter((key) => annotation[key] === true)
        .map((key) => key.slice("targets".length).toLowerCase())
        .sort(),
  };
}
