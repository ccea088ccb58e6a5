// From whatever a program has that leads to a peer, to a transport.

import { badValue } from "../error.ts";
import { viewOf } from "../wire/bytes.ts";
import { soleSegmentSize } from "../wire/frame.ts";
import { type ChannelPair, channelTransport, isChannelPair } from "./channels.ts";
import { closedError, isNormalClose, NORMAL, notBinary } from "./closing.ts";
import { CLOSED, type Framed, OPEN } from "./framed.ts";
import { Outbox } from "./outbox.ts";
import { isPort, type PortLike, portTransport } from "./port.ts";
import { type ByteStream, streamTransport } from "./streams.ts";
import { type FullTransport, isTransport, type Transport } from "./transport.ts";
import { framedWebSocket, isWebSocket, type WebSocketLike } from "./websocket.ts";

/** What leads to a peer. */
export type Endpoint = WebSocketLike | ByteStream | PortLike | ChannelPair | Transport;

export function transportOf(endpoint: Endpoint): FullTransport {
  if (isTransport(endpoint)) return endpoint;
  if (isWebSocket(endpoint)) return frameTransport(framedWebSocket(endpoint));
  if (isPort(endpoint)) return portTransport(endpoint);
  if (isChannelPair(endpoint)) return channelTransport(endpoint);
  const stream = streamTransport(endpoint);
  if (stream) return stream;
  throw badValue("a WebSocket, a byte stream, a port, a Worker, a pair of channel ends or a Transport", endpoint);
}

/** Each message has a frame of its own, since the C++ library reads no second one from a frame. */
function frameTransport(frames: Framed): FullTransport {
  const { socket } = frames;
  const outbox = new Outbox(frames, Number.POSITIVE_INFINITY, Number.POSITIVE_INFINITY);
  const close = (): void => socket.close(NORMAL, "");
  let isClosing = false;
  return {
    get unsent() {
      return outbox.unsent;
    },
    listen({ received, closed }) {
      frames.listen({
        opened() {
          if (socket.readyState === OPEN) outbox.flush();
          if (isClosing) close();
        },
        received: (frame) => (frame ? received(frame) : closed(notBinary())),
        failed: (error) => closed(error ?? new Error("the socket failed")),
        refused: closed,
        closed: (code, reason) => closed(isNormalClose(code) ? undefined : closedError(code, reason)),
      });
      if (socket.readyState === CLOSED) closed(new Error("it was closed already"));
    },
    write(bytes) {
      if (socket.readyState > OPEN) return;
      const view = viewOf(bytes);
      const writeAll = (): void => {
        for (let at = 0, size = 0; at < bytes.length; at += size) {
          size = soleSegmentSize(view, at);
          outbox.add(bytes.subarray(at, at + size));
        }
      };
      if (frames.together) frames.together(writeAll);
      else writeAll();
    },
    close() {
      isClosing = true;
      if (!outbox.isHolding) close();
    },
    abort: () => outbox.isHolding && close(),
  };
}
