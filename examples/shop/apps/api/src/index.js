import debug from "debug";
import ms from "ms";

debug("api")("carts expire after %d ms", ms("2 days"));
