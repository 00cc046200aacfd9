"""Gates, their synthesis and their cost, and the devices that they must fit."""
