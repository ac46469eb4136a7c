// What the WebAssembly package is asked about the corpus. This file runs in Node and in the browser alike.

/**
 * Every answer to a job, each as its JSON or as its error.
 * @param {any} api
 * @param {{ files: object, other: object, sides?: object }} job
 */
export async function answers(api, { files, other, sides }) {
  const calls = sides
    ? { merge: () => api.merge({ files }, { ...sides, offline: true, registry: "https://registry.example/" }) }
    : {
        read: async () => {
          const project = await api.load({ files });
          return [{ ...project }, await project.graph(), project.packages()];
        },
        production: () => api.loadSync({ files }).select({ omit: "dev" }).tree(),
        check: () => api.check({ files }),
        diff: () => api.diff({ files: other }, { files }),
      };
  const all = {};
  for (const [name, call] of Object.entries(calls)) {
    try {
      all[name] = { digest: await digestOf(JSON.stringify(await call())) };
    } catch (error) {
      if (!(error instanceof api.LockwrightError) || error.code === "internal") throw error;
      // Neither may ask the registry, and each says so in its own way.
      all[name] = { error: ["offline", "unsupported-platform"].includes(error.code) ? "needs the registry" : error.message };
    }
  }
  return all;
}

/** @param {string} text */
async function digestOf(text) {
  return btoa(String.fromCharCode(...new Uint8Array(await crypto.subtle.digest("SHA-256", new TextEncoder().encode(text)))));
}

/** A job as JSON can carry it, with bytes in Base64. */
export const revive = (_, value) => {
  if (typeof value?.base64 !== "string") return value;
  const text = atob(value.base64);
  const bytes = new Uint8Array(text.length);
  for (let index = 0; index < text.length; index++) bytes[index] = text.charCodeAt(index);
  return bytes;
};
