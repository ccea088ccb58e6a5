// Schema names for protobuf's, which have underscores and any case.

import { withoutUnderscores } from "../resolve/naming.ts";
import { capitalised, RESERVED_NAMES } from "./name-table.ts";

const joined = (name: string): string => withoutUnderscores(/[a-z]/.test(name) ? name : name.toLowerCase());

/** `HTTPPort` and `http_port` both give `httpPort`. */
export function memberName(name: string): string {
  return joined(name).replace(/^[A-Z]+(?![a-z])|^[A-Z]/, (start) => start.toLowerCase());
}

/** A type called `Data` would hide the built-in one. */
export function typeName(name: string, suffix: string): string {
  const wanted = capitalised(name.includes("_") ? joined(name) : name);
  return RESERVED_NAMES.includes(wanted) ? wanted + suffix : wanted;
}

/** Without the enum's name, which protobuf's enumerants repeat since they share the scope around it. */
export function enumerantName(name: string, enumName: string): string {
  const prefix = new RegExp(`^${[...enumName.replaceAll("_", "")].join("_?")}_(?=[a-z])`, "i");
  return memberName(name.replace(prefix, ""));
}
