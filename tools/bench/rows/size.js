// How much of an end node's bundle is the MAC.
import { macInEndNode } from "../../bundles/end-node.js";

const kilobytesIn = async (name) =>
  (await macInEndNode(name)).reduce((sum, { size }) => sum + size, 0) / 1000;

export async function macSize() {
  const [bare, usual] = [await kilobytesIn("mac-core"), await kilobytesIn("mac")];
  return [
    {
      what: "the MAC in a bare end node's bundle, minified",
      target: "35 kB",
      measured: `${bare.toFixed(1)} kB; ${usual.toFixed(1)} kB with the usual extensions`,
      met: bare <= 35,
    },
  ];
}
