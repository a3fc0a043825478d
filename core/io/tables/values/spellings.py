"""The English and German words of headers. Besides fields, they name columns that hold several or part of one."""

_AXIS = "{0} {0}coord {0}coordinate {0}koordinate {0}koord coord{0} wgs84{0} {0}wgs84 point{0} pos{0} geo{0} gps{0}"
VOLUME_WORDS = "volume volumen vol cube cubage kubatur rauminhalt"
COUNT_WORDS = "parcels pakete packages packstücke anzahl stückzahl pieces colli kolli items cartons kartons count"

SPELLINGS = {
    "id": "id customerid kundenid kundennummer kundennr siteid standortid orderid auftragsnummer auftragsnr stopid "
    "customerno customernumber nr nummer no number order auftrag sendung shipment tracking bestellung reference ref "
    "referenz barcode",
    "lat": "lat latitude breitengrad geolat gpslat latwgs84 stoplat geografischebreite geographischebreite geobreite "
    f"breite {_AXIS.format('y')} northing hochwert nordwert utmnorth utmnord utmn",
    "lon": "lon longitude lng long längengrad geolon gpslon lonwgs84 stoplon geografischelänge geographischelänge "
    f"geolänge länge {_AXIS.format('x')} easting rechtswert ostwert utmeast utmost utme",
    "demand": "demand menge bedarf nachfrage liefermenge quantity qty volume volumen parcels pakete "
    f"{VOLUME_WORDS} {COUNT_WORDS} load ladung",
    "weight_kg": "weightkg weight gewicht masse mass wt gew",
    "earliest": "earliest frühestens früheste earliesttime windowstart timewindowstart twstart zeitfenstervon "
    "zeitfensterbeginn zeitfensterstart readytime timefrom from von start beginn ab begin anfang frühester "
    "notbefore after opens open opening öffnet",
    "latest": "latest spätestens späteste latesttime windowend timewindowend twend zeitfensterbis zeitfensterende "
    "duetime timeto to until bis end ende till spätester notafter before deadline due closes close closing schliesst",
    "service_minutes": "serviceminutes servicemin serviceminuten servicetime servicezeit servicedauer stoppzeit "
    "standzeit haltezeit service duration dauer stoptime dwell timeatstop timeatdoor timeatcustomer timeonsite "
    "timeperstop atstop atdoor onsite vorort zeitamstopp zeitbeimkunden unloading unload handling aufenthalt "
    "entladezeit abladezeit verweildauer bedienzeit übergabezeit stopzeit",
    "district": "district stadtbezirk bezirk stadtteil borough",
    "access": "access zugang zufahrt",
    "location": "location locationid standort",
    "kind": "kind sitetype type typ art",
    "capacity": "capacity kapazität",
    "cost": "cost costs kosten fixedcost fixkosten dailycost costperday price preis rent miete lease pacht",
    "opens": "opens öffnet öffnung openingtime öffnungszeit opening openfrom geöffnetab geöffnetvon",
    "ready": "ready bereit readytime",
    "closes": "closes schliesst schliessung closingtime schliesszeit closing openuntil geöffnetbis",
    "status": "status",
    "address": "address adresse anschrift addr fulladdress addressline adresszeile",
    "street": "street strasse str streetname strassenname streetaddress road strassehausnummer strasseundhausnummer "
    "strassehausnr strassenr strasseundnr strassemithausnummer strasseuhausnummer strnr streetandnumber addrstreet",
    "housenumber": "housenumber hausnummer hausnr hnr hsnr houseno housenr streetnumber streetno addrhousenumber",
    "postcode": "postcode plz postleitzahl postalcode zip zipcode plzort plzundort addrpostcode",
    "town": "town city ort stadt wohnort gemeinde ortschaft municipality addrcity",
    "vehicle": "vehicle fahrzeug",
    "trip": "trip fahrt",
    "order": "order reihenfolge",
    "reason": "reason grund",
    "point": "geometry geom wkt point geopoint coordinates coords koordinaten latlon latlng latlong lonlat lnglat "
    "position shape gps geolocation",
    "window": "window windows timewindow zeitfenster fenster tw slot timeslot lieferzeit zustellzeit wunschzeit "
    "deliverytime openinghours öffnungszeiten öffnungszeit hours annahmezeit annahmezeiten",
    "size": "dimensions dims abmessungen abmessung abmasse masse size grösse lxwxh lxbxh lwh lbh",
    "length": "length länge depth tiefe len l d t",
    "width": "width breite w b",
    "height": "height höhe h",
}
"""Where a table has two, the earlier wins."""
AXIS_WORDS = f"{_AXIS.format('x')} {_AXIS.format('y')}"
"""Publishers differ on whether X is the longitude."""

_PLACE = "geo gps wgs utm etrs gk epsg coord coords coordinate koordinate koord position pos point location wert n e"
_GOODS = "total gesamt gross brutto net netto of number num no nr anz sum summe item artikel ware box karton"
_TIME = (
    "time times window windows tw slot zeit fenster uhrzeit uhr at utc gmt local ortszeit requested wunsch promised "
    "arrival ankunft termin annahme visit besuch service datetime timestamp first second nd erstes zweites alt "
    "alternative morning afternoon vormittag nachmittag am pm hours opening öffnung geöffnet open"
)
QUALIFIERS = {
    "customers": "customer client kunde kunden recipient empfänger consignee order auftrag bestell delivery deliver "
    "liefer lieferung anliefer anlieferung zustell zustellung dropoff drop destination dest ziel stop stopp halt "
    "address adresse shipment sendung parcel paket package pkg packstück job task shipto shipping "
    "planned plan geplante",
    "sites": "site standort hub depot microhub mikrodepot facility lager candidate",
    "id": "tracking track",
    **dict.fromkeys(("lat", "lon"), _PLACE),
    **dict.fromkeys(("demand", "weight_kg", "size", "length", "width", "height"), _GOODS),
    **dict.fromkeys(("earliest", "latest", "window"), _TIME),
    **dict.fromkeys(("opens", "ready", "closes"), "time zeit at um ab utc local"),
    "service_minutes": "time zeit duration dauer est estimated expected avg average per pro je at of",
    "district": "name city",
    "capacity": "max maximum daily tages per pro day tag storage",
    "cost": "fixed fix per pro je day daily tag tages week weekly woche month monthly monat monatliche mtl year yearly "
    "annual jahr jahres jährliche pa pm eur euro usd gbp chf in net netto kalt warm total gesamt",
}
"""Words that may stand beside a spelling without changing what it means: in any header of a table, or of a field."""

STEMS = {
    "lat": "lat latitude breitengrad northing hochwert nordwert",
    "lon": "lon lng long longitude längengrad easting rechtswert ostwert",
    "demand": "demand volume volumen",
    "weight_kg": "weight gewicht",
    "earliest": "earliest frühestens früheste",
    "latest": "latest spätestens späteste",
    "service_minutes": "servicezeit servicetime stoppzeit standzeit haltezeit dwell",
    "window": "window zeitfenster slot",
    "capacity": "capacity kapazität",
    "cost": "rent miete cost kosten",
}
"""Words that tell the field whatever stands beside them, bar the vetoes."""

_LIMITS = "max maximum limit capacity kapazität unit einheit uom class klasse price preis rate"
VETOES = {
    "address": "mail email ip web found match",
    "demand": f"{_LIMITS} weight gewicht factor",
    "weight_kg": f"{_LIMITS} volumetric volumengewicht dim dimensional chargeable tara",
    "cost": "standing deposit kaution setup einmalig nebenkosten center centre stelle",
    "capacity": "vehicle fahrzeug bike truck unit einheit",
    "service_minutes": "travel drive driving fahrt fahrzeit route tour",
}
OTHER_PARTY = (
    "pickup pick abhol abholung origin source sender absender shipper depot warehouse lager hub store billing "
    "rechnung vehicle fahrzeug driver fahrer route tour shift schicht actual ist created return retoure"
)
"""Words that give a column of an order to someone or something other than its delivery."""
ORIGIN = "from von start"
"""Beside a coordinate, these name where a journey begins."""
STOP_WORDS = "stop stopp halt door tür visit besuch"
"""With a unit of time, these name the time at the door."""
SECOND = ("2", "3", "second", "zweites", "zweiter", "alt", "alternative", "alternativ")
