//! Finds the JavaScript packages that are installed in a folder or an image.
