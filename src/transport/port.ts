// A MessagePort, a Worker or a worker's global scope as a transport, in Node and on the web.

import type { Transport, TransportEvents } from "./transport.ts";

/** What samebytes needs of a port or a worker. */
export interface PortLike {
  postMessage(message: unknown): void;
}

type Listener = (value: never) => void;

interface AnyPort extends PortLike {
  /** Node's Worker has -1 here once it has stopped. */
  readonly threadId?: number;
  on?(type: string, listener: Listener): void;
  off?(type: string, listener: Listener): void;
  addEventListener(type: string, listener: Listener): void;
  removeEventListener(type: string, listener: Listener): void;
  start?(): void;
}

export function isPort(value: unknown): value is PortLike {
  const { postMessage, on, addEventListener } = Object(value);
  return typeof postMessage === "function" && typeof (on ?? addEventListener) === "function";
}

/** The port stays the program's: it is never closed, and a message that is no ArrayBuffer is left to other listeners. */
export function portTransport(given: PortLike): Transport {
  const port = given as AnyPort;
  const listeners: [string, Listener][] = [];
  return {
    listen(events: TransportEvents) {
      const received = (data: unknown): void => {
        if (Object.prototype.toString.call(data) === "[object ArrayBuffer]")
          events.received(new Uint8Array(data as ArrayBuffer));
      };
      listeners.push(
        ["message", port.on ? received : ({ data }: { data: unknown }) => received(data)],
        ["close", () => events.closed()],
        ["exit", (code: number) => events.closed(code ? new Error(`the worker exited with code ${code}`) : undefined)],
      );
      // A web Worker tells in no other way that its script has not started. In its own scope, an error is not the link's.
      if ("terminate" in port) {
        const failed = (error: Error): void => events.closed(error?.message ? error : new Error("the worker failed"));
        listeners.push(["error", failed]);
      }
      for (const [type, listener] of listeners) (port.on ?? port.addEventListener).call(port, type, listener);
      port.start?.();
      if (port.threadId === -1) events.closed(new Error("the worker has stopped"));
    },
    // Posting a view would copy all of its buffer.
    write: (bytes) => port.postMessage(bytes.slice().buffer),
    close() {
      for (const [type, listener] of listeners) (port.off ?? port.removeEventListener).call(port, type, listener);
    },
  };
}
