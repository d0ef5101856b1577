export function render({ model }) {
  return fileButtons(model)
}
