<?xml version="1.0" encoding="UTF-8"?>
<sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2"><model id="m">
<listOfCompartments>
<compartment id="V" size="1" spatialDimensions="3" constant="false"/>
</listOfCompartments>
<listOfSpecies>
<species id="S" compartment="V" initialAmount="100" hasOnlySubstanceUnits="false" boundaryCondition="false" constant="false"/>
</listOfSpecies>
<listOfParameters>
<parameter id="p" value="0" constant="false"/>
</listOfParameters>
<listOfRules>
<rateRule variable="V"><math xmlns="http://www.w3.org/1998/Math/MathML"><cn>1</cn></math></rateRule>
<assignmentRule variable="p"><math xmlns="http://www.w3.org/1998/Math/MathML"><apply><csymbol encoding="text" definitionURL="http://www.sbml.org/sbml/symbols/rateOf">rateOf</csymbol><ci>S</ci></apply></math></assignmentRule>
</listOfRules>
</model></sbml>