import { Button } from "@shop/ui";
import { createElement } from "react";
import { renderToString } from "react-dom/server";

console.log(renderToString(createElement(Button, { label: "Buy", primary: true })));
