// The clients and the servers of each interface, made when it is first used.

import { accessorKind } from "../../access/accessor.ts";
import type { StreamOptions } from "../../access/call-types.ts";
import { isClient } from "../../access/capability.ts";
import { type InterfaceDescriptor, type RuntimeType, type TypeOf, typeOf } from "../../descriptor/type.ts";
import { DISPOSE } from "../../dispose.ts";
import { badValue, type Key, SamebytesError } from "../../error.ts";
import type { Cap } from "../core/cap.ts";
import type { MethodId } from "../core/request.ts";
import { checkCallOptions, PendingCall, write } from "./call.ts";
import { Method } from "./method.ts";
import { type CallPromise, promiseClass } from "./pipeline.ts";
import { Ref } from "./ref.ts";
import { type Methods, servedCap } from "./served.ts";
import { type Interfaces, Table } from "./table.ts";

/** Its own members have names that no method can have. */
class ClientBase {
  readonly #ref: Ref;
  readonly #type: RuntimeType;

  constructor(ref: Ref, type: RuntimeType) {
    this.#ref = ref;
    this.#type = type;
  }

  /** Unlike `instanceof`, this is true of no copy or proxy. */
  static has(value: object): value is ClientBase {
    return #ref in value;
  }

  get $ref(): Ref {
    return this.#ref;
  }

  get $interface(): RuntimeType {
    return this.#type;
  }

  get $kind(): string {
    return "client";
  }

  /** Vue wraps, and Vitest copies, no object with a tag of its own. */
  get [Symbol.toStringTag](): string {
    return this.#type.interface?.name ?? "Capability";
  }

  toJSON(): string {
    return `[${this[Symbol.toStringTag]}]`;
  }

  [DISPOSE](): void {
    this.#ref.release();
  }
}

type Invoke = (this: ClientBase, params: unknown, options?: StreamOptions) => Promise<unknown>;

function invoker(methodOf: () => Method): Invoke {
  let method: Method | undefined;
  let Call: typeof CallPromise | undefined;
  return function (this: ClientBase, params, options) {
    if (!method) {
      method = methodOf();
      Call = method.results && promiseClass(method.results.type, interfaces);
    }
    const ref = this?.$ref;
    if (!ref) throw badValue(`a client, as the \`this\` of ${method.name}`, this);
    if (options !== undefined) checkCallOptions(options);
    const payload = method.params.build(params);
    // Only now, since a getter of the parameters may have released it.
    const { cap } = ref;
    if (!cap) {
      payload.release();
      ref.use(method.name);
    }
    if (!Call) return write(cap as Cap, method, payload, options);
    const call = new PendingCall(method);
    const promise = new Call(call);
    call.start(cap as Cap, method, payload, options);
    return promise;
  };
}

class Bound implements Methods {
  readonly Client = class extends ClientBase {};
  /** Inherited methods share ordinals. Each is made on first use, as that looks through its types. */
  readonly #byOrdinal: (() => Method)[][] = [];

  constructor(descriptor: InterfaceDescriptor | undefined) {
    Object.defineProperty(this.Client, "name", { value: "Client" });
    for (const each of descriptor?.methods() ?? []) {
      let method: Method | undefined;
      const methodOf = (): Method => (method ??= new Method(descriptor as InterfaceDescriptor, each, interfaces));
      this.#byOrdinal[each.ordinal] = [...(this.#byOrdinal[each.ordinal] ?? []), methodOf];
      Object.defineProperty(this.Client.prototype, each.name, {
        value: invoker(methodOf),
        writable: true,
        configurable: true,
      });
    }
  }

  find({ low, high, ordinal }: MethodId): Method | undefined {
    for (const methodOf of this.#byOrdinal[ordinal] ?? []) {
      const method = methodOf();
      if (method.low === low && method.high === high) return method;
    }
    return undefined;
  }
}

const bound = /* @__PURE__ */ new WeakMap<RuntimeType, Bound>();

function boundOf(type: RuntimeType): Bound {
  const found = bound.get(type) ?? new Bound(type.interface);
  bound.set(type, found);
  return found;
}

export function partsOf(client: unknown, key?: Key): { readonly $ref: Ref; readonly $interface: RuntimeType } {
  if (!isClient(client)) throw badValue("a client", client, key);
  if (ClientBase.has(client as object)) return client as ClientBase;
  throw new SamebytesError("unsupported", "this client is from another installed copy of samebytes: install one", key);
}

export const interfaces: Interfaces = /* @__PURE__ */ new (class {
  readonly empty: Table = new Table(this);

  clientOf(ref: Ref, type: RuntimeType): object {
    const client = ref.clients.get(type) ?? new (boundOf(type).Client)(ref, type);
    ref.clients.set(type, client);
    return client;
  }

  refOf(client: unknown, key?: Key): Ref {
    return partsOf(client, key).$ref;
  }

  serve(server: unknown, type: RuntimeType, key?: Key): Cap {
    if (!type.interface) throw badValue("a client, since the schema names no interface here", server, key);
    const isObject = typeof server === "object" && server !== null && !accessorKind(server) && !isClient(server);
    if (isObject && typeof (server as PromiseLike<unknown>).then !== "function")
      return servedCap(server, boundOf(type), key);
    throw badValue(`an object with the methods of ${type.interface.name}`, server, key);
  }
})();

export function interfaceTypeOf(handle: TypeOf): RuntimeType {
  const type = typeOf(handle, "a generated interface");
  if (type.kind === "Capability") return type;
  throw badValue("a generated interface", type.name ?? type.kind);
}

/** A client of the program's own. It takes over the reference. */
export function newClient<T>(cap: Cap, type: RuntimeType): T {
  return interfaces.clientOf(new Ref(cap), type) as T;
}

/** Gives a reference for what a function of the program's has returned: a client, which it hands over, or else a server. */
export function takeOver(value: unknown, type?: RuntimeType): Cap {
  if (type && !isClient(value)) return interfaces.serve(value, type);
  const ref = interfaces.refOf(value);
  const cap = ref.use().retain();
  ref.release();
  return cap;
}
