export type { FollowOptions } from "../catalog/following.ts";
export type { FilePart, MessageRange } from "../catalog/reading.ts";
export type { AbortOptions } from "../timeout.ts";
export { type BlobOptions, openBlob, openUrl, type UrlOptions } from "./open.ts";
export type { BlobFile } from "./reader.ts";
