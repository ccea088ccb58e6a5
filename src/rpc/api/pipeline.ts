// The promise of a call's results, on which the capabilities in those results can be named before they have come.

import { pointerTypeOf } from "../../access/any-pointer.ts";
import { hasFields, type RuntimeType, type StructLayout, type TypeOf } from "../../descriptor/type.ts";
import { DISPOSE } from "../../dispose.ts";
import { badValue } from "../../error.ts";
import { quietly } from "../../transport/quietly.ts";
import type { Path } from "../core/cap.ts";
import type { Outcome, PendingCall } from "./call.ts";
import type { Interfaces } from "./table.ts";

let lastResolve: (results: unknown) => void;
let lastReject: (error: unknown) => void;

function capture(resolve: (results: unknown) => void, reject: (error: unknown) => void): void {
  lastResolve = resolve;
  lastReject = reject;
}

class PromiseOutcome implements Outcome {
  readonly resolve = lastResolve;
  readonly #reject = lastReject;
  readonly #promise: Promise<unknown>;

  constructor(promise: Promise<unknown>) {
    this.#promise = promise;
  }

  reject(error: unknown): void {
    quietly(this.#promise);
    this.#reject(error);
  }
}

export class CallPromise extends Promise<unknown> {
  readonly #call: PendingCall;

  constructor(call: PendingCall) {
    super(capture);
    this.#call = call;
    call.outcome = new PromiseOutcome(this);
  }

  static callOf(value: unknown): PendingCall | undefined {
    return typeof value === "object" && value && #call in value ? value.#call : undefined;
  }

  [DISPOSE](): void {
    this.#call.release();
  }
}

const ESCAPED = ["then", "catch", "finally"];

/** Where a call's results, or a struct in them, will be. */
type Place = readonly [call: PendingCall, path: Path];

/** Adds a getter for each field that can lead to a capability. A union's member cannot, as it may not be the active one. */
function addFields(target: object, type: StructLayout, placeOf: (self: object) => Place, interfaces: Interfaces): void {
  for (const field of type.fields) {
    const { kind } = field.type;
    const leadsOn = kind === "Capability" || kind.startsWith("Any") || hasFields(field.type);
    if (!leadsOn || field.discriminant !== undefined) continue;
    Object.defineProperty(target, field.property + (ESCAPED.includes(field.property) ? "_" : ""), {
      get(this: object) {
        const [call, path] = placeOf(this);
        return promised(field.type, [call, kind === "group" ? path : [...path, field.offset]], interfaces);
      },
    });
  }
}

function promised(type: RuntimeType, place: Place, interfaces: Interfaces): object {
  const [call, path] = place;
  if (type.kind === "Capability") return interfaces.clientOf(call.refAt(path), type);
  if (hasFields(type)) {
    const struct = {};
    addFields(struct, type, () => place, interfaces);
    return struct;
  }
  if (!type.kind.startsWith("Any")) throw badValue("an interface or a struct", type.kind);
  return { as: (handle: TypeOf) => promised(pointerTypeOf(handle), place, interfaces) };
}

/** The class of a method's promises. */
export function promiseClass(results: StructLayout, interfaces: Interfaces): typeof CallPromise {
  class Call extends CallPromise {
    // The implicit one spreads its arguments, which is slower
    constructor(call: PendingCall) {
      super(call);
    }
  }
  // With this, `await` takes it for the plain promise that it is, and `then` gives a plain one.
  Object.defineProperty(Call.prototype, "constructor", { value: Promise });
  addFields(Call.prototype, results, (self) => [CallPromise.callOf(self) as PendingCall, []], interfaces);
  return Call;
}
