# Ministry of Fisheries species codes, by the groups that are estimated.

species_groups:
  sea_lion: [HSL]
  fur_seal: [FUR]
  seabird: ["X*"]
  # Every code for a member of the Diomedeidae.
  albatross: [XAG, XAL, XAN, XAS, XAU, XBM, XCI, XCM, XGA, XGM, XIY, XKM, XLM, XMA, XNB, XNR,
              XPB, XRA, XRU, XSA, XSM, XSY, XWA, XWM]

# A capture with any other code is flagged in the ledger and named in the report.
counting:
  known_species: [FUR, HSL, XAF, XAG, XAJ, XAL, XAN, XAP, XAS, XAU, XBG, XBM, XBP, XBS, XCA, XCC,
                  XCI, XCM, XCP, XDP, XFC, XFL, XFP, XFS, XFT, XGA, XGB, XGF, XGM, XGP, XGT, XHG,
                  XHK, XIY, XKM, XLA, XLB, XLM, XMA, XMP, XNB, XNP, XNR, XPB, XPC, XPE, XPG, XPH,
                  XPM, XPN, XPP, XPR, XPS, XPT, XPV, XRA, XRB, XRU, XSA, XSB, XSG, XSH, XSL, XSM,
                  XSP, XSR, XSS, XST, XSU, XSW, XSY, XTE, XTP, XTS, XWA, XWB, XWC, XWF, XWH, XWM,
                  XWP, XWS, XXP, XYP]
