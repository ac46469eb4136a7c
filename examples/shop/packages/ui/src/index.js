import clsx from "clsx";
import { createElement } from "react";

/** @param {{ label: string, primary?: boolean }} props */
export const Button = ({ label, primary }) => createElement("button", { className: clsx({ primary }) }, label);
