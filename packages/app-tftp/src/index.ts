/**
 * Firmware updates over TFTP. Give a node {@link tftp}; send it an image with curl, atftp or a
 * coordinator's {@link tftpClient}. {@link signImage} makes images for nodes that have a public key.
 *
 * @module @rum-mesh/app-tftp
 */
export {
  type RunningImage,
  type TftpClient,
  tftpService,
  type UpdateOptions,
  type UpdateOutcome,
  type UploadOptions,
  type UploadProgress,
} from "./client/api";
export { tftpClient } from "./client/plugin";
export { decodeTftp, encodeTftp, TFTP_PORT, type TftpPacket } from "./codec";
export { tftpExplainer } from "./explainer";
export { describeImage, type ImageDescription } from "./firmware";
export { signImage, type SigningOptions } from "./image";
export { tftp, type TftpOptions } from "./node/plugin";
export { readPublicKey } from "./node/public-key";
export { imageVersionOf } from "./node/versions";
