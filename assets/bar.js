// The disease menu's entry for one's own interval opens the file chooser, and leaves the menu's value as it is.
document.addEventListener("click", (event) => {
  if (!event.target.closest('[role="option"][value="upload-interval"]')) return;
  event.stopPropagation();
  document.activeElement.blur();
  document.getElementById("file-interval").click();
}, true);
