"""Observer, capture and SLED records joined to reported effort."""
