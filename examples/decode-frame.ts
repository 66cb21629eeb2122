// Explains one frame from the air, with one package and no network.
import { createDecoder } from "@rum-mesh/transport-decode";

// Node 1 answers a host's question for the temperature. The frame is without its FCS.
const hex = "618805adba00000100000001000503f0d020010db801e10000459d00fffe29bcf5fb014a655432322e330a";

// The node's own address is not in the frame: it follows from its short address and the network's prefix.
const decoder = createDecoder({ contexts: { 1: "2001:db8:1e1:1::/64" } });
const frame = decoder.decode(Buffer.from(hex, "hex"));

console.log(`${frame.protocol} from ${frame.source} to ${frame.destination}`);
console.log(frame.summary);
