export type { WaitOptions } from "../timeout.ts";
export { type MessageSocket, type MessageSocketOptions, messageSocket } from "./message-socket.ts";
export type { WebSocketLike } from "./transport.ts";
