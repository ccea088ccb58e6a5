// The public face of a connection: its types, its options and their defaults.

import type { InputOf, Struct, Unshared } from "../access/public-types.ts";
import type { StructClass } from "../access/struct-class.ts";
import { structTypeOf } from "../access/struct-type.ts";
import type { Disposes } from "../dispose.ts";
import type { SplitOptions } from "../encodings/split.ts";
import { badValue, checkedOptions, SamebytesError } from "../error.ts";
import { checkedLimits } from "../message/limits.ts";
import { amount, type ReadOptions } from "../message/message.ts";
import type { AbortOptions } from "../timeout.ts";
import type { Framed } from "../transport/framed.ts";
import { type ByteStream, streamTransport } from "../transport/streams.ts";
import { isTransport, type Transport } from "../transport/transport.ts";
import { framedWebSocket, isWebSocket, type WebSocketLike } from "../transport/websocket.ts";
import type { ByteSource } from "../wire/bytes.ts";
import { Connection } from "./connection.ts";
import { StreamFrames } from "./stream-frames.ts";

/** The types and the limits of a connection. `trusted` also skips verifying each message as it arrives. */
export interface MessageSocketOptions<Sent = never, Received = never> extends ReadOptions {
  /** The struct that `send` takes. Without it, `send` takes bytes or any struct's accessor, but no plain data. */
  readonly sends?: StructClass<Sent> | undefined;
  /** The struct that each frame is opened as. Without it, the loop gives each message's bytes. */
  readonly receives?: StructClass<Received> | undefined;
  /** Refuses plain data with keys that `sends` lacks, which are otherwise ignored. */
  readonly strict?: boolean | undefined;
  /** On a byte stream, the messages are packed in both directions. */
  readonly packed?: boolean | undefined;
  /** The largest frame to accept. Default 16 MiB. */
  readonly maxBytes?: number | undefined;
  /** Unread bytes at which a socket pauses (default 4 MiB), or one that cannot overflows (default 64 MiB). */
  readonly maxQueuedBytes?: number | undefined;
  /** Unread messages at which a socket pauses (default 1,024), or one that cannot overflows (default 65,536). */
  readonly maxQueuedMessages?: number | undefined;
  /** Unsent bytes above which `send` waits. Default 1 MiB. */
  readonly highWaterMark?: number | undefined;
  /** Unsent bytes above which a further `send` fails the connection with `overflow`. Default 64 MiB. */
  readonly maxUnsentBytes?: number | undefined;
}

/** A WebSocket that carries one message in each binary frame, or a byte stream that carries them back to back. */
export interface MessageSocket<Sent = never, Received = never> extends Disposes {
  /**
   * Sends plain data, an accessor or framed bytes. You may change or reuse them as soon as this returns.
   *
   * Resolves when the socket is open and has room for more, which is no proof of delivery. Rejects with `closed` or
   * `overflow`, though never as an unhandled rejection. A value that cannot be sent throws at once instead.
   */
  send(message: ([Sent] extends [never] ? Struct : InputOf<Sent>) | ByteSource): Promise<void>;
  /** The next message, or undefined after a normal close. It throws what the loop would. Giving up leaves the socket open. */
  receive(options?: AbortOptions): Promise<Incoming<Received> | undefined>;
  /**
   * Closes the socket after what has been sent. The loop gives the messages that have already arrived, and ends.
   * `code` is 1000 by default.
   */
  close(code?: number, reason?: string): void;
  /**
   * The messages, each opened with no copy. After the last, it ends if the close was normal, and throws otherwise.
   * Leaving the loop early closes the socket, and drops what is unread.
   */
  [Symbol.asyncIterator](): AsyncIterableIterator<Incoming<Received>>;
}

type Incoming<Received> = [Received] extends [never] ? Uint8Array<ArrayBuffer> : Received & Unshared;

const MIB = 2 ** 20;

function framesOf(socket: unknown, options: SplitOptions): Framed {
  if (isWebSocket(socket)) {
    if (options.packed)
      throw new SamebytesError("unsupported", "`packed` is for byte streams, and this is a WebSocket");
    return framedWebSocket(socket);
  }
  const transport = isTransport(socket) ? socket : streamTransport(socket);
  if (transport) return new StreamFrames(transport, options);
  throw badValue("a WebSocket, a byte stream or a Transport", socket);
}

/**
 * Sends and receives messages over a WebSocket that is connecting or open: a browser's, Node's built-in one, or one from
 * `ws`. A byte stream or a Transport will do too. Call it as soon as you have the socket, since a socket drops the frames that no one listens for.
 */
export function messageSocket<Sent = never, Received = never>(
  socket: WebSocketLike | ByteStream | Transport,
  options: MessageSocketOptions<Sent, Received> = {},
): MessageSocket<Sent, Received> {
  checkedOptions(options);
  const maxBytes = amount(options.maxBytes, 16 * MIB, "maxBytes");
  const frames = framesOf(socket, { packed: options.packed, maxBytes, maxSegments: options.maxSegments });
  // Pausing loses nothing, so it comes early. Overflowing ends the connection, so it comes late.
  const [queuedBytes, queuedMessages] = frames.flow ? [4 * MIB, 1024] : [64 * MIB, 65536];
  return new Connection(frames, {
    sends: options.sends === undefined ? undefined : structTypeOf(options.sends, "sends"),
    receives: options.receives === undefined ? undefined : structTypeOf(options.receives, "receives"),
    strict: options.strict === true,
    limits: checkedLimits(options),
    maxBytes,
    maxQueuedBytes: amount(options.maxQueuedBytes, queuedBytes, "maxQueuedBytes"),
    maxQueuedMessages: amount(options.maxQueuedMessages, queuedMessages, "maxQueuedMessages"),
    highWaterMark: amount(options.highWaterMark, MIB, "highWaterMark"),
    maxUnsentBytes: amount(options.maxUnsentBytes, 64 * MIB, "maxUnsentBytes"),
  }) as object as MessageSocket<Sent, Received>;
}
