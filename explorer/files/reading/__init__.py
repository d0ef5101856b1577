"""From the arrays in users' files to an image, measurements, or a blurred image and its PSF."""
