"""The currencies that prices may be in: those of ISO 4217, without its funds, metals and test codes."""

COMMON = ("EUR €", "USD $", "GBP £", "UAH ₴", "CHF", "PLN", "CZK", "SEK", "NOK", "DKK", "AUD", "CAD", "INR")
"""Each code with its sign. These are units like any other, so the list must not grow: see `OTHER`."""

_OTHER = """
    AED AFN ALL AMD ANG AOA ARS AWG AZN BAM BBD BDT BGN BHD BIF BMD BND BOB BRL BSD BTN BWP BYN BZD CDF CLP CNY COP
    CRC CUP CVE DJF DOP DZD EGP ERN ETB FJD FKP GEL GHS GIP GMD GNF GTQ GYD HKD HNL HTG HUF IDR ILS IQD IRR ISK JMD
    JOD JPY KES KGS KHR KMF KPW KRW KWD KYD KZT LAK LBP LKR LRD LSL LYD MAD MDL MGA MKD MMK MNT MOP MRU MUR MVR MWK
    MXN MYR MZN NAD NGN NIO NPR NZD OMR PAB PEN PGK PHP PKR PYG QAR RON RSD RUB RWF SAR SBD SCR SDG SGD SHP SLE SOS
    SRD SSP STN SVC SYP SZL THB TJS TMT TND TOP TRY TTD TWD TZS UGX UYU UZS VED VES VND VUV WST XAF XCD XCG XOF XPF
    YER ZAR ZMW ZWG
"""
OTHER = frozenset(_OTHER.split())
"""Some of these, such as COP, TOP and ALL, are also names in users' nets and files.

So they count only where a unit must begin: never as a later factor in a net, and in a heading only as a price.
"""

CODES = OTHER | {names.split()[0] for names in COMMON}
