"""Small tools that every part uses: arrays, compiled kernels, folders and lists of names."""
