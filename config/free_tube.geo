// The sector of lame_sector.geo, with an outer radius of 3.
outer = 3;
Include "lame_sector.geo";
