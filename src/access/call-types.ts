// How interfaces, their clients and their calls look to the type checker.

import type { TypeOf } from "../descriptor/type.ts";
import type { Disposes } from "../dispose.ts";
import type { AbortOptions, Signal } from "../timeout.ts";
import type { PointerTypeOf } from "./blobs.ts";
import type { Accessor, InputOf, Struct } from "./public-types.ts";

/** What the client of every interface is. Where one is written, an object that implements `Serves` will do too. */
export interface Client<Self = unknown, Serves = unknown> extends Accessor<Self, Serves | null>, Disposes {
  readonly $kind: "client";
}

/** What the server of every interface is. Its `[Symbol.dispose]` runs when the last reference to it is released. */
export interface Server extends Partial<Disposes> {
  /** For the type checker only. With this, a client of another interface does not pass for a server. */
  readonly $types?: never;
}

/** A generated interface whose clients are `T`. */
export interface Interface<T> extends PointerTypeOf<T> {}

/** The options of a call of a `-> stream` method. */
export interface StreamOptions extends AbortOptions {
  /** Bytes on their way above which the call's promise waits. Default 1 MiB. */
  readonly highWaterMark?: number | undefined;
}

/** What a handler is given beside its parameters. */
export interface CallContext {
  /** Aborts when the caller has cancelled, or its link has ended. */
  readonly signal: Signal;
}

/** Plain data, an accessor, or a function that fills in an empty struct. */
export type Params<T> = InputOf<T> | ((struct: T) => void);

/** What a handler may return. */
export type Reply<T> = Params<T> | PromiseLike<Params<T>>;

/** The promise of a call's results. The capabilities in them can be used before they have come. */
export type Call<Results> = Promise<Results> & Disposes & Pipeline<Results>;

type Pipeline<T> = {
  readonly [Name in keyof T as Name extends `$${string}`
    ? never
    : [T[Name]] extends [Client | Struct | Unbound]
      ? Name extends "then" | "catch" | "finally"
        ? `${Name}_`
        : Name
      : never]: T[Name] extends Client ? T[Name] : T[Name] extends Struct ? Pipeline<T[Name]> : UnboundPipeline;
};

interface Unbound extends Accessor {
  as(type: never): unknown;
}

interface UnboundPipeline {
  as<T extends Client | Struct>(type: TypeOf<T>): T extends Client ? T : Pipeline<T>;
}
