// Light or dark. The choice is the reader's and not the view's, so it is kept in the browser and not in the address.

const THEME_KEY = "lockwright-theme";

/** @param {HTMLElement} button */
export function offerThemes(button) {
  const { style } = document.documentElement;
  withStorage((storage) => (style.colorScheme = storage.getItem(THEME_KEY) ?? ""));
  button.addEventListener("click", () => {
    const isDark = style.colorScheme ? style.colorScheme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
    style.colorScheme = isDark ? "light" : "dark";
    withStorage((storage) => storage.setItem(THEME_KEY, style.colorScheme));
  });
}

/** @param {(storage: Storage) => void} use */
function withStorage(use) {
  try {
    use(localStorage);
  } catch {
    // A sandboxed frame has no storage, and the theme then lasts until the page is left.
  }
}
