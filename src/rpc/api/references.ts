// The public functions that make, keep and release clients.

import { accessorKind } from "../../access/accessor.ts";
import type { Client, Interface } from "../../access/call-types.ts";
import { isClient } from "../../access/capability.ts";
import type { Accessor } from "../../access/public-types.ts";
import { DISPOSE, type Disposes } from "../../dispose.ts";
import { badValue } from "../../error.ts";
import { Broken } from "../core/cap.ts";
import { asFailure } from "../core/errors.ts";
import { PromiseCap, whenSettled } from "../core/promise.ts";
import { interfaces, interfaceTypeOf, newClient, partsOf, takeOver } from "./clients.ts";
import { Served } from "./served.ts";
import { tableOf } from "./table.ts";

/** The type of the objects that implement the interface whose clients are `T`. */
export type ServerOf<T extends Client> = NonNullable<T["$types"]["input"]>;

/** A client of an object of yours, to call here or to give to a peer. Only the methods of the interface can be reached. */
export function serve<T extends Client>(Type: Interface<T>, server: NoInfer<ServerOf<T>>): T {
  const type = interfaceTypeOf(Type);
  return newClient(interfaces.serve(server, type), type);
}

/** A client of what a promise will give, which is a server, or a client that it hands over. Calls wait, in their order. */
export function promised<T extends Client>(Type: Interface<T>, promise: PromiseLike<NoInfer<T | ServerOf<T>>>): T {
  const type = interfaceTypeOf(Type);
  if (typeof promise?.then !== "function") throw badValue("a promise", promise);
  const cap = new PromiseCap();
  Promise.resolve(promise)
    .then((value) => takeOver(value, type))
    .catch((error) => new Broken(asFailure(error)))
    .then((resolution) => cap.resolve(resolution));
  return newClient(cap, type);
}

/** The same reference as a client of another interface. If the object does not have that one, calls are `unimplemented`. */
export function cast<T extends Client>(Type: Interface<T>, client: Client): T {
  return interfaces.clientOf(partsOf(client).$ref, interfaceTypeOf(Type)) as T;
}

/** Waits until a client is no longer a promise, and gives its server if that is an object of yours. Rejects if it is broken or null. */
export async function serverOf<T extends Client>(client: T): Promise<ServerOf<T> | undefined> {
  const cap = partsOf(client).$ref.use();
  return new Promise((resolve, reject) =>
    whenSettled(cap, (settled) => {
      if (settled instanceof Broken) reject(settled.error);
      else resolve(settled instanceof Served ? (settled.server as ServerOf<T>) : undefined);
    }),
  );
}

/**
 * A client of the same capability that is yours until you release it. Given an accessor from a call, it keeps all the
 * capabilities of that message, and gives the accessor back.
 */
export function keep<T extends Accessor>(value: T): T {
  if (accessorKind(value)) {
    tableOf(value)?.claim();
    return value;
  }
  if (!isClient(value)) throw badValue("a client or an accessor", value);
  const { $ref, $interface } = partsOf(value);
  return newClient($ref.use().retain(), $interface);
}

/** Lets go of a client, of the capabilities in results or in a kept accessor, of a call, which cancels it, or of a link. */
export function release(value: Accessor | PromiseLike<unknown> | (Disposes & { close(): void })): void {
  const dispose = Object(value)[DISPOSE];
  if (accessorKind(value)) tableOf(value)?.unclaim();
  else if (typeof dispose === "function") dispose.call(value);
  else throw badValue("a client, an accessor, a call or a link", value);
}
