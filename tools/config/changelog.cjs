// All packages have one version and one changelog, so an entry is its changeset's text and nothing more.
/* global exports */
exports.default = {
  getReleaseLine: async ({ summary }) => `${summary}\n`,
  getDependencyReleaseLine: async () => "",
};
