// The layer rule, for dependency-cruiser: a package imports from its own layer and those before it.
const layers = {
  interfaces: "packages/(hal|bytes|floor-plan)",
  composition: "packages/core",
  protocols: "packages/(ieee802154|mac|mac-[^/]+|ipv6|sixlowpan|edge-router|points|monitor|coap)",
  applications: "packages/app-[^/]+",
  assembly: "packages/assembly",
  radios: "packages/radio-[^/]+",
  boards: "packages/(board-[^/]+|crypto-node|linux-[^/]+)",
  transports: "packages/((transport|storage)-[^/]+|config-file|loader)",
  hosting: "packages/(command-line|host|gateway|dashboard)",
  simulation: "packages/(sim|sim-[^/]+)",
  apps: "apps/[^/]+",
};
const folders = Object.values(layers).map((folder) => `^${folder}/`);
const portable = [...folders.slice(0, Object.keys(layers).indexOf("radios")), "^packages/radio-spinel/"];
const MAC_CORE = "^packages/mac-(core|frames)/";
const MAC_FAMILY = "^packages/(mac|mac-[^/]+)/";

const forbid = (name, from, to) => ({ name, severity: "error", from, to });

export default {
  forbidden: [
    ...Object.keys(layers)
      .slice(0, -1)
      .map((name, i) =>
        forbid(`${name}-imports-a-later-layer`, { path: folders[i] }, { path: folders.slice(i + 1) }),
      ),
    forbid("package-is-in-no-layer", { path: "^packages/", pathNot: folders }, {}),
    forbid("stack-imports-node", { path: portable }, { dependencyTypes: ["core"] }),
    // They know points, and what applications offer them.
    forbid(
      "knows-an-application",
      { path: "^packages/(transport-[^/]+|storage-[^/]+|edge-router|points)/" },
      { path: "^packages/app-" },
    ),
    // The MAC's extensions reach its core as a user's do, and any of them can be left out.
    forbid("mac-core-knows-an-extension", { path: MAC_CORE }, { path: MAC_FAMILY, pathNot: MAC_CORE }),
    forbid(
      "mac-extension-knows-another",
      { path: "^(packages/mac-[^/]+)/", pathNot: [MAC_CORE, "^packages/mac-keys/"] },
      { path: MAC_FAMILY, pathNot: [MAC_CORE, "^$1/"] },
    ),
    forbid(
      "mac-keys-knows-more-than-security",
      { path: "^packages/mac-keys/" },
      { path: MAC_FAMILY, pathNot: [MAC_CORE, "^packages/mac-(keys|security)/"] },
    ),
    // The parts of one object may name the type of the whole, as long as no folder depends on one that depends on it.
    forbid("cycle", {}, { circular: true, viaOnly: { dependencyTypesNot: ["type-only"] } }),
    forbid("unresolved", {}, { couldNotResolve: true }),
    forbid(
      "reaches-into-another-package",
      { path: "^((?:packages|apps)/[^/]+)/" },
      { path: "^(packages|apps)/", pathNot: ["^$1/", "^[^/]+/[^/]+/src/(index|testing)\\.ts$"] },
    ),
  ],
  options: {
    exclude: ["^(packages|apps)/[^/]+/(dist/|test/|template/|bin\\.js|tsup\\.config)", "\\.test\\.ts$"],
    doNotFollow: "node_modules",
    tsPreCompilationDeps: true,
    enhancedResolveOptions: {
      exportsFields: ["exports"],
      conditionNames: ["@rum-mesh/source", "import", "node", "default"],
    },
  },
};
