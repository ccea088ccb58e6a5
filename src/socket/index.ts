export type { AbortOptions, WaitOptions } from "../timeout.ts";
export type { ByteStream } from "../transport/streams.ts";
export type { Transport, TransportEvents } from "../transport/transport.ts";
export type { WebSocketLike } from "../transport/websocket.ts";
export { type MessageSocket, type MessageSocketOptions, messageSocket } from "./message-socket.ts";
