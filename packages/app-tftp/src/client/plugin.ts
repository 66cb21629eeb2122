import { definePlugin, type Plugin } from "@rum-mesh/core";
import { edgeRouterService } from "@rum-mesh/edge-router";
import { seconds } from "@rum-mesh/hal";
import { udpService } from "@rum-mesh/ipv6";
import { coordinatorService } from "@rum-mesh/mac";
import { type TftpClient, tftpService } from "./api";
import { Upload } from "./upload";

const TIMEOUT = seconds(30);
const MAX_UPLOADS = 16;

/** The sender's half, for a coordinator with an edge router. It provides `tftp`. */
export function tftpClient(): Plugin<
  typeof coordinatorService | typeof edgeRouterService | typeof udpService,
  typeof tftpService
> {
  return definePlugin({
    name: "tftpClient",
    needs: [coordinatorService, edgeRouterService, udpService],
    provides: [tftpService],
    setup(context) {
      const { coordinator, edgeRouter } = context;
      const uploads = new Map<string, Upload>();

      function find(node: number | string) {
        const short = typeof node === "number" ? node : edgeRouter.shortAddressOf(node);
        const entry = short === undefined ? undefined : coordinator.node(short);
        const address = entry && edgeRouter.addressOf(entry.address);
        if (!entry || address === undefined) throw new RangeError(`There is no node ${node} in this network`);
        if (!edgeRouter.speaksIpv6(entry.address))
          throw new RangeError(`Node ${node} does not run IPv6, which TFTP needs`);
        return { address, sleepPeriod: entry.sleepPeriod ?? 0 };
      }

      const tftp: TftpClient = {
        upload: (node, image, options = {}) =>
          new Promise((resolve, reject) => {
            const { address, sleepPeriod } = find(node);
            if (image.length === 0) throw new RangeError("The image is empty");
            if (uploads.has(address)) throw new Error(`Node ${node} is being updated already`);
            if (uploads.size >= MAX_UPLOADS) throw new Error(`${MAX_UPLOADS} uploads are under way already`);
            const timeout = options.timeout ?? TIMEOUT + 2 * sleepPeriod;
            const upload = new Upload(context, address, image, { ...options, timeout }, (error) => {
              uploads.delete(address);
              if (error) reject(error);
              else resolve();
            });
            uploads.set(address, upload);
            upload.start();
          }),
      };
      return {
        tftp,
        stop() {
          for (const upload of uploads.values()) upload.cancel(new Error("The coordinator has stopped"));
        },
      };
    },
  });
}
