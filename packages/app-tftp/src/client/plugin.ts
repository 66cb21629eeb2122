import { definePlugin, type Plugin } from "@rum-mesh/core";
import { edgeRouterService } from "@rum-mesh/edge-router";
import { seconds } from "@rum-mesh/hal";
import { udpService } from "@rum-mesh/ipv6";
import { coordinatorService } from "@rum-mesh/mac";
import { offersService } from "@rum-mesh/points";
import { TFTP_PORT } from "../codec";
import { tftpExplainer } from "../explainer";
import { describeImage, Marks } from "../firmware";
import { type RunningImage, type TftpClient, tftpService, type UploadOptions } from "./api";
import { afterUpload, inquire, outcomeOf, type Plan } from "./inquiry";
import { Pace } from "./pace";
import { Upload } from "./upload";

const TIMEOUT = seconds(30);
const MAX_UPLOADS = 16;
const MAX_INQUIRIES = 256;
const PATIENCE = seconds(420);

/** The sender's half, for a coordinator with an edge router. It provides `tftp`. */
export function tftpClient(): Plugin<
  typeof coordinatorService | typeof edgeRouterService | typeof udpService | typeof offersService,
  typeof tftpService
> {
  return definePlugin({
    name: "tftpClient",
    needs: [coordinatorService, edgeRouterService, udpService, offersService],
    provides: [tftpService],
    setup(context) {
      const { coordinator, edgeRouter, offers } = context;
      edgeRouter.wakeFor({ port: TFTP_PORT });
      offers.addExplainer(tftpExplainer);
      const uploads = new Map<string, Upload>();
      const pace = new Pace(context);
      const inquiries = new Set<() => void>();

      function find(node: number | string) {
        const short = typeof node === "number" ? node : edgeRouter.shortAddressOf(node);
        const entry = short === undefined ? undefined : coordinator.node(short);
        const address = entry && edgeRouter.addressOf(entry.address);
        if (!entry || address === undefined) throw new RangeError(`There is no node ${node} in this network`);
        if (!edgeRouter.speaksIpv6(entry.address))
          throw new RangeError(`Node ${node} does not run IPv6, which TFTP needs`);
        return { address, sleepPeriod: entry.sleepPeriod ?? 0, role: entry.role };
      }

      function send(node: number | string, image: Uint8Array, options: UploadOptions = {}): Promise<Upload> {
        return new Promise((resolve, reject) => {
          const { address, sleepPeriod, role } = find(node);
          if (image.length === 0) throw new RangeError("The image is empty");
          if (!new Marks().add(image).suit(role))
            throw new RangeError(
              `The image is for ${role === "end" ? "a router" : "an end node"}, and node ${node} is none`,
            );
          if (uploads.has(address)) throw new Error(`Node ${node} is being updated already`);
          if (uploads.size >= MAX_UPLOADS) throw new Error(`${MAX_UPLOADS} uploads are under way already`);
          const timeout = options.timeout ?? TIMEOUT + 2 * sleepPeriod;
          const upload = new Upload(context, address, image, { ...options, timeout }, pace, (error) => {
            uploads.delete(address);
            if (error) reject(error);
            else resolve(upload);
          });
          uploads.set(address, upload);
          upload.start();
        });
      }

      function ask(node: number | string, plan: Plan): Promise<RunningImage> {
        return new Promise((resolve) => {
          if (inquiries.size >= MAX_INQUIRIES)
            throw new Error(`${MAX_INQUIRIES} nodes are being asked already`);
          const cancel = inquire(context, find(node), plan, (answer) => {
            inquiries.delete(cancel);
            resolve(answer);
          });
          inquiries.add(cancel);
        });
      }

      const tftp: TftpClient = {
        upload: (node, image, options) => send(node, image, options).then(() => undefined),
        running: (node) => ask(node, { delay: 0, patience: seconds(10), isFinal: () => true }),
        async update(node, image, { onSent, onRolledBack, patience = PATIENCE, ...options } = {}) {
          const description = describeImage(image, context.board.crypto);
          const { isOriginal } = await send(node, image, options);
          onSent?.();
          if (isOriginal) return "sent";
          const answer = await ask(node, afterUpload(patience));
          const outcome = outcomeOf(answer, description);
          if (outcome === "rolled-back" && answer.failure !== undefined) onRolledBack?.(answer.failure);
          return outcome;
        },
      };
      return {
        tftp,
        stop() {
          for (const upload of uploads.values()) upload.cancel(new Error("The coordinator has stopped"));
          for (const cancel of inquiries) cancel();
        },
      };
    },
  });
}
