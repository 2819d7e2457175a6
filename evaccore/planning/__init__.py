"""Which shelters open and who drives where: the constrained system optimum and its relatives."""
