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

species_names:
  XAF: Antarctic fulmar
  XAG: Antipodean and Gibson’s albatross
  XAJ: Arctic skua
  XAL: Albatrosses
  XAN: Antipodean albatross
  XAP: Antarctic petrel
  XAS: Wandering albatross
  XAU: Gibson’s albatross
  XBG: Southern black-backed gull
  XBM: Southern Buller’s albatross
  XBP: Black petrel
  XBS: Buller’s shearwater
  XCA: Snares Cape petrel
  XCC: Cape petrel
  XCI: Chatham Island albatross
  XCM: Campbell black-browed albatross
  XCP: Cape petrels
  XDP: Common diving petrel
  XFC: Fiordland crested penguin
  XFL: Fluttering shearwater
  XFP: Fairy prion
  XFS: Flesh-footed shearwater
  XFT: Black-bellied storm petrel
  XGA: Great albatrosses
  XGB: Grey-backed storm petrel
  XGF: Grey-faced petrel
  XGM: Grey-headed albatross
  XGP: Grey petrel
  XGT: Australasian gannet
  XHG: Shags
  XHK: Southern skua
  XIY: Indian Ocean yellow-nosed albatross
  XKM: Black-browed albatrosses
  XLA: Gulls and terns
  XLB: Little penguin
  XLM: Light-mantled sooty albatross
  XMA: Smaller albatrosses
  XMP: Mottled petrel
  XNB: Northern Buller’s albatross
  XNP: Northern giant petrel
  XNR: Northern royal albatross
  XPB: Southern and northern Buller’s albatrosses
  XPC: Procellaria petrels
  XPE: Petrels
  XPG: Penguins
  XPH: Hutton’s shearwater
  XPM: Mid-sized petrels & shearwaters
  XPN: Prions
  XPP: Spotted shag
  XPR: Antarctic prion
  XPS: Pied shag
  XPT: Gadfly petrels
  XPV: Broad-billed prion
  XRA: Southern royal albatross
  XRB: Red-billed gull
  XRU: Royal albatrosses
  XSA: Salvin’s albatross
  XSB: Seabird
  XSG: Seagulls
  XSH: Sooty shearwater
  XSL: Seabird - large
  XSM: Southern black-browed albatross
  XSP: Southern giant petrel
  XSR: White-fronted tern
  XSS: Seabird - small
  XST: Storm petrels
  XSU: Boobies and gannets
  XSW: Shearwaters
  XSY: Tasmanian albatross
  XTE: Terns
  XTP: Giant petrels
  XTS: Short-tailed shearwater
  XWA: Wandering albatrosses
  XWB: White-bellied storm petrel
  XWC: White-chinned petrel
  XWF: White-faced storm petrels
  XWH: White-headed petrel
  XWM: New Zealand white-capped albatross
  XWP: Westland petrel
  XWS: Wilson’s storm petrel
  XXP: Petrels, prions and shearwaters
  XYP: Yellow-eyed penguin
