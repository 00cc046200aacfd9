"""Whether two studies' results agree. It needs none of the plug-ins that computed them."""
