# Ministry of Fisheries species codes, by the groups that are estimated.

species_groups:
  sea_lion: [HSL]
  fur_seal: [FUR]
  seabird: ["X*"]
  # Every code for a member of the Diomedeidae.
  albatross: [XAG, XAL, XAN, XAS, XAU, XBM, XCI, XCM, XGA, XGM, XIY, XKM, XLM, XMA, XNB, XNR,
              XPB, XRA, XRU, XSA, XSM, XSY, XWA, XWM]
