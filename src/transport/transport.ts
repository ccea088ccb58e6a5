/** What a transport tells its user. */
export interface TransportEvents {
  /** Bytes have come, cut anywhere. They are read in place, so they must never change afterwards. */
  received(bytes: Uint8Array): void;
  /** No more will come. `error` is the cause, if the end was not orderly. */
  closed(error?: unknown): void;
}

/** Carries bytes to a peer and back, whole and in order. */
export interface Transport {
  /** Is called once, before anything else. */
  listen(events: TransportEvents): void;
  /** Sends one or more whole messages. It may keep the bytes, but not transfer their buffer, which holds others too. */
  write(bytes: Uint8Array<ArrayBuffer>): void;
  /** Ends the connection after what has been written. */
  close(): void;
  /** Bytes that were written and have not left yet, if that is known. */
  readonly unsent?: number | undefined;
}

/** What our own transports can do beyond that. */
export interface FullTransport extends Transport {
  /** Stops and resumes reading. */
  readonly flow?: { pause(): void; resume(): void } | undefined;
  /** Ends the connection now, whatever is unsent. */
  abort?(): void;
}

export function isTransport(value: unknown): value is Transport {
  const { listen, write, close } = Object(value);
  return [listen, write, close].every((method) => typeof method === "function");
}

/** A peer that reads nothing would keep a closing connection open for ever. */
const GRACE_MS = 5000;

export function closeWithinGrace(transport: FullTransport): void {
  transport.close();
  if (transport.abort) Object(setTimeout(() => transport.abort?.(), GRACE_MS)).unref?.();
}
